// Text only ever enters the page as text: nothing here or elsewhere parses HTML.

export const byId = (id) => document.getElementById(id);

export function element(tag, className = "", ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

export function button(text, onclick) {
  return Object.assign(element("button", "", text), { onclick });
}

export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

const shown = new WeakMap();

/** Rows of `{cells, className, onclick}`. A list that is the same is left alone, with its scroll. */
export function fillList(list, rows) {
  const content = JSON.stringify(rows);
  if (shown.get(list) === content) return;
  shown.set(list, content);
  list.replaceChildren(
    ...rows.map(({ cells, className, onclick }) =>
      Object.assign(element("li", className, ...cells.map((cell) => element("span", "", cell))), { onclick }),
    ),
  );
}

/** A cleared context of this size in CSS pixels. */
export function surface(canvas, width, height) {
  const density = Math.min(devicePixelRatio, 2);
  const [across, down] = [width, height].map((size) => Math.round(size * density));
  if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, { width: across, height: down });
  const pen = canvas.getContext("2d");
  pen.setTransform(density, 0, 0, density, 0, 0);
  pen.clearRect(0, 0, width, height);
  return pen;
}

/** Entries are a name and a function that draws about (0, 0). */
export function fillLegend(list, entries) {
  list.replaceChildren(
    ...entries.map(([name, draw]) => {
      const canvas = element("canvas");
      const pen = surface(canvas, 22, 22);
      pen.translate(11, 11);
      draw(pen);
      return element("li", "", canvas, name);
    }),
  );
}
