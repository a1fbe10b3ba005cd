// The API's reference, drawn from openapi.json.
import { call } from "./api.js";
import { applyTheme, byId, element } from "./dom.js";

const LIMITS = { minimum: "at least", maximum: "at most", maxLength: "characters at most:", maxItems: "items at most:", default: "default" };

function typeOf(schema = {}) {
  const name = schema.$ref?.split("/").pop();
  if (name) return [element("a", { href: `#${name}` }, name)];
  const choices = schema.anyOf?.map(typeOf) ?? schema.enum?.map((value) => [JSON.stringify(value)]);
  if (choices) return choices.flatMap((choice, number) => (number ? [" | ", ...choice] : choice));
  return schema.items ? ["list of ", ...typeOf(schema.items)] : [schema.format ?? schema.type ?? "any"];
}

function fields(rows) {
  const line = ([name, schema, isRequired]) => {
    const all = { ...schema.anyOf?.[0], ...schema };
    const limits = Object.keys(LIMITS).filter((key) => key in all).map((key) => `${LIMITS[key]} ${JSON.stringify(all[key])}`);
    const notes = [isRequired && "required", ...limits].filter(Boolean).join(", ");
    return element(
      "tr",
      {},
      element("th", {}, element("code", {}, name)),
      element("td", {}, typeOf(schema)),
      element("td", {}, prose(schema.description), " ", element("span", { className: "note" }, notes)),
    );
  };
  return rows.length > 0 && element("table", {}, rows.map(line));
}

const prose = (text = "") => text.split("`").map((part, number) => (number % 2 ? element("code", {}, part) : part));

function content(label, { content = {} }) {
  const [type, { schema } = {}] = Object.entries(content)[0] ?? [];
  return element("p", {}, element("strong", {}, `${label} `), type === "application/json" ? typeOf(schema) : (type ?? "no body"));
}

function operation(path, method, { operationId, description, parameters = [], requestBody, responses }) {
  const [success, failures] = [true, false].map((wanted) => Object.keys(responses).filter((status) => status < 300 === wanted));
  return element(
    "section",
    { id: operationId },
    element("h3", {}, element("code", {}, `${method.toUpperCase()} ${path}`)),
    element("p", {}, prose(description)),
    fields(parameters.map(({ name, schema, required }) => [name, schema, required])),
    requestBody && content("Body", requestBody),
    success.map((status) => content(status, responses[status])),
    element("p", { className: "note" }, `Errors: ${failures.join(", ")}`),
  );
}

function definition(name, schema) {
  const rows = Object.entries(schema.properties ?? {}).map(([key, value]) => [key, value, schema.required?.includes(key)]);
  return element(
    "section",
    { id: name },
    element("h3", {}, name),
    element("p", {}, schema.enum ? typeOf(schema) : prose(schema.description)),
    fields(rows),
    (schema.examples ?? []).map((example) => element("pre", {}, JSON.stringify(example, null, 2))),
  );
}

applyTheme();
try {
  const { paths, components } = await call("GET", "openapi.json");
  byId("reference").append(
    ...Object.entries(paths).flatMap(([path, methods]) => Object.entries(methods).map((each) => operation(path, ...each))),
    element("h2", {}, "Types"),
    ...Object.entries(components.schemas).map((each) => definition(...each)),
  );
} catch (error) {
  byId("reference").append(element("p", { className: "error" }, error.message));
}
