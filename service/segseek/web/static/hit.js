// One hit's card.
import { call, repoRoute, segments } from "./api.js";
import { CodeView, colour } from "./code.js";
import { button, element } from "./dom.js";
import { editorLink, hostLink } from "./links.js";

export class HitCard {
  constructor(hit, repo, findSimilar) {
    this.hit = hit;
    this.view = this.shown = new CodeView(hit.code, hit.language, hit.start_line);
    this.findSimilar = () => findSimilar(hit);
    this.toggler = repo?.files !== 0 && button("Whole file", () => this.toggle());
    this.error = element("p", { className: "error" });
    const [editor, host] = [editorLink(hit, repo), hostLink(hit, repo)];
    this.links = [
      editor && element("a", { href: editor }, "Open in editor"),
      host && element("a", { href: host, target: "_blank", rel: "noopener" }, new URL(host).host),
    ].filter(Boolean);
    const title = element(
      "div",
      { className: "place" },
      hit.symbol && element("strong", {}, hit.symbol),
      element("span", {}, `${hit.repo} · ${hit.path}:${hit.start_line}`),
    );
    const actions = element("div", { className: "actions" }, this.toggler, button("Find similar", this.findSimilar), this.links);
    const heading = element("div", { className: "heading" }, title, actions);
    this.node = element("li", { className: "hit", tabIndex: 0 }, heading, this.error, this.view.node);
    this.node.addEventListener("keydown", (event) => this.press(event));
  }

  press(event) {
    if (event.target !== this.node || event.ctrlKey || event.metaKey || event.altKey) return;
    const action = { Enter: () => this.toggle(), s: this.findSimilar, o: () => this.links[0]?.click() }[event.key];
    if (action) {
      event.preventDefault();
      action();
    }
  }

  async toggle() {
    if (!this.toggler) return;
    try {
      this.whole ??= await this.loadFile();
    } catch (error) {
      this.error.textContent = error.message;
      return;
    }
    const next = this.shown === this.view ? this.whole : this.view;
    this.shown.node.replaceWith(next.node);
    this.shown = next;
    this.error.textContent = "";
    this.toggler.textContent = next === this.view ? "Whole file" : "Only the hit";
    next.node.scrollTop = (next.node.querySelector(".marked")?.offsetTop ?? 0) - 80;
  }

  async loadFile() {
    const { repo, path, language, start_line, end_line } = this.hit;
    const text = await call("GET", `${repoRoute(repo)}/files/${segments(path)}`);
    const view = new CodeView(text.replace(/\n$/, ""), language, 1, [start_line, end_line]);
    view.node.classList.add("whole");
    colour([view]);
    return view;
  }
}
