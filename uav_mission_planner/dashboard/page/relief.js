// The ground's shaded relief. It comes once, with the first message, and needs no internet.

import { unknownGround } from "./symbols.js";

let shown = null;

export const hasRelief = () => Boolean(shown);

export function useRelief(given, onLoad) {
  if (!given) return;
  shown = { edges: given.edges, image: Object.assign(new Image(), { onload: onLoad, src: given.image }) };
}

/** Straight about the middle of the view, where the map's own projection hardly bends. */
export function drawRelief(pen, view) {
  if (!shown.image.naturalWidth) return;
  const [west, east, south, north] = shown.edges;
  const [[left, top], [right, bottom]] = view.corners;
  const x = Math.min(east, Math.max(west, (left + right) / 2));
  const y = Math.min(north, Math.max(south, (top + bottom) / 2));
  const [here, toEast, toSouth] = [[x, y], [x + 1, y], [x, y - 1]].map(view.at);
  const step = (to) => [to[0] - here[0], to[1] - here[1]];
  pen.save();
  if (!view.hasTiles) {
    pen.beginPath();
    pen.rect(0, 0, view.width, view.height);
    unknownGround(pen);
  }
  pen.globalAlpha = view.hasTiles ? 0.5 : 1;
  pen.transform(...step(toEast), ...step(toSouth), ...here);
  pen.drawImage(shown.image, west - x, y - north, east - west, north - south);
  pen.restore();
}
