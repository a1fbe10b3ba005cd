// What an editor's plugin does: push the buffer that is being edited, and then search.
// Usage: node dist/plugin.js URL REPO PATH QUERY < buffer
import { text } from "node:stream/consumers";
import createClient from "openapi-fetch";
import type { paths } from "./segseek.js";

const [baseUrl, name, path, query] = process.argv.slice(2);
const key = process.env.SEGSEEK_API_KEY;
const segseek = createClient<paths>({ baseUrl, headers: key ? { Authorization: `Bearer ${key}` } : {} });

const pushed = await segseek.PUT("/repos/{name}/files/{path}", {
  params: { path: { name, path } },
  body: await text(process.stdin),
  bodySerializer: (body) => body,
  headers: { "Content-Type": "application/octet-stream" },
});
if (pushed.error) throw new Error(pushed.error.detail);

const found = await segseek.POST("/search", { body: { query, repos: [name], k: 5 } });
if (found.error) throw new Error(found.error.detail);
for (const hit of found.data.results) console.log(`${hit.path}:${hit.start_line}: ${hit.symbol}`);
