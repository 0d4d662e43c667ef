// The mission's flat frame on the globe: azimuthal equidistant, with the ellipsoid's radii at the
// origin. Places go to the planner in that flat frame, so they are where they were drawn.

import { mission } from "./flight.js";

const { sin, cos, asin, atan2, hypot, sqrt } = Math;
const DEGREE = Math.PI / 180;
const [EQUATOR, FLATNESS] = [6378137, 0.00669438]; // WGS 84: a in metres, and e squared

function origin() {
  const [lat, lon] = mission().origin.map((degrees) => degrees * DEGREE);
  const squeeze = 1 - FLATNESS * sin(lat) ** 2;
  const east = EQUATOR / sqrt(squeeze);
  return { lat, lon, east, north: (east * (1 - FLATNESS)) / squeeze };
}

export function toGlobe([x, y]) {
  const { lat, lon, east, north } = origin();
  const [arc, bearing] = [hypot(x / east, y / north), atan2(x / east, y / north)];
  const there = asin(sin(lat) * cos(arc) + cos(lat) * sin(arc) * cos(bearing));
  const turn = atan2(sin(bearing) * sin(arc) * cos(lat), cos(arc) - sin(lat) * sin(there));
  return L.latLng(there / DEGREE, (lon + turn) / DEGREE);
}

export function toFlat(place) {
  const { lat, lon, east, north } = origin();
  const [there, turn] = [place.lat * DEGREE, place.lng * DEGREE - lon];
  const x = cos(there) * sin(turn);
  const y = cos(lat) * sin(there) - sin(lat) * cos(there) * cos(turn);
  const stretch = asin(hypot(x, y)) / hypot(x, y) || 1;
  return [x * stretch * east, y * stretch * north].map((metres) => Math.round(10 * metres) / 10);
}

const projected = new WeakMap();

/** In pixels at zoom 0. Remembered, since most places outlast many frames. */
export function toWorld(place) {
  if (!projected.has(place)) projected.set(place, L.CRS.EPSG3857.latLngToPoint(toGlobe(place), 0));
  return projected.get(place);
}

export function inWords([x, y]) {
  const { lat, lng } = toGlobe([x, y]).wrap();
  return mission().on_earth ? `${lat.toFixed(6)}, ${lng.toFixed(6)}` : `x ${Math.round(x)} m, y ${Math.round(y)} m`;
}
