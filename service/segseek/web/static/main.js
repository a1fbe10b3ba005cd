// The search. The page's address holds all of it, so any view can be shared or gone back to.
import { call } from "./api.js";
import { colour } from "./code.js";
import { byId, count, element } from "./dom.js";
import { HitCard } from "./hit.js";
import { events as repoEvents, loadRepos, repos } from "./repos.js";
import { events as settingEvents } from "./settings.js";

const TYPING_MILLISECONDS = 80;
const [PAGE, MAX_HITS] = [10, 100];
const FIELDS = { q: "query", repo: "repo", language: "language", path: "path" };
const SIMILAR = ["like_repo", "like_path", "like_line"];
const LANGUAGES = "bash c cpp csharp go java javascript kotlin lua php python ruby rust scala swift typescript";

let current;
let typing;

const parameters = () => new URLSearchParams(location.search);

function go(changes, isStep = false) {
  const next = parameters();
  for (const [name, value] of Object.entries({ k: "", ...changes })) {
    if (value) next.set(name, value);
    else next.delete(name);
  }
  history[isStep ? "pushState" : "replaceState"](null, "", next.size ? `?${next}` : location.pathname);
  return search();
}

function say(message, kind = "") {
  byId("status").textContent = message;
  byId("status").className = kind;
}

function show(cards, hasMore) {
  byId("hits").replaceChildren(...cards.map((card) => card.node));
  byId("hits").ariaBusy = "false";
  byId("more").hidden = !hasMore;
}

async function search() {
  // Aborting also drops an answer that has arrived but is not shown yet.
  current?.abort();
  const { signal } = (current = new AbortController());
  const given = parameters();
  const query = given.get("q")?.trim();
  const [repo, path, line] = SIMILAR.map((name) => given.get(name));
  document.title = query ? `${query} · segseek` : "segseek";
  if (!query && !path) {
    const chunks = [...repos.values()].reduce((sum, each) => sum + each.chunks, 0);
    say(repos.size ? `Type to search ${count(chunks, "chunk")} of code.` : "Nothing is indexed yet. Add a folder or a git URL under Repositories.");
    return show([], false);
  }

  const listed = (name) => (given.get(name)?.trim() ? [given.get(name).trim()] : null);
  const k = Number(given.get("k") ?? PAGE);
  const body = { k, repos: listed("repo"), languages: listed("language"), paths: listed("path") };
  byId("hits").ariaBusy = "true";
  say("Searching…");
  try {
    const answer = await (path
      ? call("POST", "similar", { ...body, repo, path, line: Number(line) }, signal)
      : call("POST", "search", { ...body, query }, signal));
    if (signal.aborted) return;
    const cards = answer.results.map((hit) => new HitCard(hit, repos.get(hit.repo), findSimilar));
    show(cards, cards.length === k && k < MAX_HITS);
    say(summary(answer, path && `${path}:${line}`, body));
    colour(cards.map((card) => card.view), signal);
  } catch (error) {
    if (signal.aborted) return;
    show([], false);
    say(error.message, "error");
  }
}

function summary({ results, timings_ms, partial }, like, body) {
  const isFiltered = body.repos || body.languages || body.paths;
  const found = results.length
    ? `${count(results.length, "hit")}${like ? ` like ${like}` : ""} in ${timings_ms.total.toFixed(1)} ms.`
    : `No hits. Try ${isFiltered ? "fewer filters" : "other words"}.`;
  return partial ? `${found} A shard is away, so some code was not searched.` : found;
}

async function findSimilar(hit) {
  await go({ like_repo: hit.repo, like_path: hit.path, like_line: hit.start_line }, true);
  byId("hits").firstElementChild?.focus();
  scrollTo(0, 0);
}

function drawRepos() {
  const chosen = parameters().get("repo") ?? "";
  const names = [...new Set([...repos.keys(), chosen])].filter(Boolean);
  byId("repo").replaceChildren(byId("repo").firstElementChild, ...names.map((name) => element("option", { value: name }, name)));
  byId("repo").value = chosen;
  const busy = [...repos.values()].filter((repo) => repo.state === "indexing").map((repo) => repo.name);
  byId("indexing").hidden = !busy.length;
  byId("indexing").textContent = `Still indexing ${busy.join(", ")}, so hits may be missing.`;
}

async function start() {
  for (const [name, id] of Object.entries(FIELDS)) byId(id).value = parameters().get(name) ?? "";
  try {
    await loadRepos();
  } catch (error) {
    return say(error.message, "error");
  }
  drawRepos();
  await search();
}

function readForm(event) {
  clearTimeout(typing);
  current?.abort();
  const values = Object.entries(FIELDS).map(([name, id]) => [name, byId(id).value]);
  const cleared = event.target.id === "query" ? SIMILAR.map((name) => [name, ""]) : [];
  typing = setTimeout(() => go(Object.fromEntries([...values, ...cleared])), TYPING_MILLISECONDS);
}

function navigate(event) {
  if (document.querySelector("dialog[open]") || event.ctrlKey || event.metaKey || event.altKey) return;
  const isTyping = event.target.matches("input, select");
  const card = event.target.closest(".hit");
  const isDown = event.key === "ArrowDown" || (isTyping ? event.key === "Enter" : event.key === "j");
  const isUp = event.key === "ArrowUp" || (!isTyping && event.key === "k");
  let target;
  if (isDown && (!isTyping || event.target.id === "query")) target = card ? card.nextElementSibling : byId("hits").firstElementChild;
  else if (isUp && card) target = card.previousElementSibling ?? byId("query");
  else if (!isTyping && (event.key === "/" || event.key === "Escape")) target = byId("query");
  if (target) {
    event.preventDefault();
    target.focus();
  }
}

byId("languages").append(...LANGUAGES.split(" ").map((value) => element("option", { value })));
byId("search").addEventListener("input", readForm);
byId("search").addEventListener("submit", (event) => event.preventDefault());
byId("more").addEventListener("click", () => go({ k: Math.min(MAX_HITS, byId("hits").children.length + 2 * PAGE) }));
for (const closer of document.querySelectorAll("[data-close]")) {
  closer.addEventListener("click", () => closer.closest("dialog").close());
}
repoEvents.addEventListener("change", () => {
  drawRepos();
  // Hits that someone may be reading are left alone.
  if (current && (byId("repos").open || !byId("hits").children.length)) search();
});
settingEvents.addEventListener("change", start);
addEventListener("popstate", start);
addEventListener("keydown", navigate);
start();
