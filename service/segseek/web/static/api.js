export const events = new EventTarget();

export const segments = (path) => path.split("/").map(encodeURIComponent).join("/");

export const repoRoute = (name) => `repos/${encodeURIComponent(name)}`;

// Gives the JSON or the text of an answer, and throws the problem's own words.
export async function call(method, route, body, signal) {
  const key = localStorage.getItem("key");
  const headers = {
    ...(key && { Authorization: `Bearer ${key}` }),
    ...(body && { "Content-Type": "application/json" }),
  };
  let reply;
  try {
    reply = await fetch(route, { method, headers, signal, body: body && JSON.stringify(body) });
  } catch (error) {
    throw signal?.aborted ? error : new Error("Cannot reach the server. Is it still running?");
  }
  const text = await reply.text();
  const content = text && reply.headers.get("content-type")?.includes("json") ? JSON.parse(text) : text;
  if (reply.ok) return content;
  if (reply.status === 401) {
    events.dispatchEvent(new Event("unauthorized"));
    throw new Error(key ? "The server does not accept this API key." : "This server needs an API key.");
  }
  throw new Error(content.detail ?? `The server answered ${reply.status}.`);
}
