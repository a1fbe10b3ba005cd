// Code with its true line numbers, shown plain at once and coloured when the server has said how.
import { call } from "./api.js";
import { element } from "./dom.js";

const MAX_COLOURED = 300_000;

export class CodeView {
  node = element("pre", { className: "code" });

  // `marked` is the first and the last line to set apart, if any.
  constructor(code, language, firstLine, marked = []) {
    Object.assign(this, { code, language, firstLine, marked });
    this.draw([]);
  }

  draw(spans) {
    const characters = Array.from(this.code);
    const lines = [element("code")];
    let at = 0;
    for (const { style, length } of [...spans, { style: "", length: characters.length }]) {
      const text = characters.slice(at, (at += length)).join("");
      for (const [number, part] of text.split("\n").entries()) {
        if (number > 0) lines.push(element("code"));
        lines.at(-1).append(style ? element("span", { className: style }, part) : part);
      }
    }
    const drawn = document.createDocumentFragment();
    for (const [offset, content] of lines.entries()) {
      const line = element("div", { className: "line" }, content);
      const number = (line.dataset.line = this.firstLine + offset);
      line.classList.toggle("marked", number >= this.marked[0] && number <= this.marked[1]);
      drawn.append(line);
    }
    this.node.replaceChildren(drawn);
  }
}

export async function colour(views, signal) {
  const wanted = views.filter((view) => view.code.length <= MAX_COLOURED);
  if (!wanted.length) return;
  const items = wanted.map(({ code, language }) => ({ code, language }));
  // Plain code is still readable, so a failure here is not worth a message.
  const answer = await call("POST", "highlight", { items }, signal).catch(() => ({ items: [] }));
  answer.items.forEach((spans, number) => wanted[number].draw(spans));
}
