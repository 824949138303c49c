// Lit solids on a 2-D canvas, painted from the back. It needs no graphics card.
// Colours are "#rrggbb". A long solid is sorted by its middle, so draw it in pieces.

import { add, between, circle, cross, dot, minus, unit } from "./vectors.js";

const SUN = unit([0.25, 0.35, 1]);

function shade(colour, light) {
  const [towards, share] = light > 0 ? [255, light] : [0, -light];
  const parts = [1, 3, 5].map((at) => Number.parseInt(colour.slice(at, at + 2), 16));
  return `rgb(${parts.map((part) => part + (towards - part) * share).join(" ")})`;
}

function hull(points) {
  const sorted = [...points].sort((a, b) => a[0] - b[0] || a[1] - b[1]);
  const side = (list) => {
    const kept = [];
    for (const p of list) {
      for (; kept.length > 1; kept.pop()) {
        const [a, b] = kept.slice(-2);
        if ((b[0] - a[0]) * (p[1] - a[1]) - (b[1] - a[1]) * (p[0] - a[0]) > 0) break;
      }
      kept.push(p);
    }
    return kept.slice(0, -1);
  };
  return [...side(sorted), ...side(sorted.reverse())];
}

function outline(points, path = new Path2D()) {
  points.forEach(([x, y], index) => (index ? path.lineTo(x, y) : path.moveTo(x, y)));
  return path;
}

export class Painter {
  #solids = [];
  #labels = [];
  #shadow = new Path2D();
  #floor = null;

  /** `camera.project(point)` gives [x, y, pixels a metre]; the last is larger for what is nearer. */
  constructor(context, camera) {
    Object.assign(this, { context, camera, project: camera.project });
  }

  /** A level rectangle that takes the shadows. Draw it first. */
  floor([x0, y0], [x1, y1], z, { fill, line, edge, grid = 0.1, thickness = 0.025 }) {
    const corners = (height) => [[x0, y0, height], [x1, y0, height], [x1, y1, height], [x0, y1, height]].map(this.project);
    const top = outline(corners(z));
    this.#fill(outline(hull([...corners(z), ...corners(z - thickness)])), edge);
    this.#fill(top, fill);
    const lines = new Path2D();
    for (let x = Math.ceil(x0 / grid + 0.01) * grid; x < x1 - 0.001; x += grid) outline([[x, y0, z], [x, y1, z]].map(this.project), lines);
    for (let y = Math.ceil(y0 / grid + 0.01) * grid; y < y1 - 0.001; y += grid) outline([[x0, y, z], [x1, y, z]].map(this.project), lines);
    this.#stroke(lines, line, 1);
    this.#floor = { top, z };
  }

  /** A cylinder, or a cone with its tip cut off. `cap` colours its far end. */
  rod(a, b, radiusA, radiusB, colour, { cap = colour } = {}) {
    const axis = unit(minus(b, a));
    const ends = [circle(a, axis, radiusA), circle(b, axis, radiusB)];
    this.#solid(between(a, b, 0.5), ends.flat(), () => {
      const drawn = ends.map((end) => end.map(this.project));
      const [from, to] = [a, b].map(this.project);
      const length = Math.hypot(to[0] - from[0], to[1] - from[1]) || 1;
      const across = [(from[1] - to[1]) / length, (to[0] - from[0]) / length];
      const reach = Math.max(radiusA * from[2], radiusB * to[2]) * (across[0] + across[1] < 0 ? -1 : 1);
      const light = this.context.createLinearGradient(...[-1, 1].flatMap((way) => [0, 1].map((i) => from[i] + way * reach * across[i])));
      for (const [at, level] of [[0, -0.04], [0.28, 0.24], [0.6, 0], [1, -0.32]]) light.addColorStop(at, shade(colour, level));
      this.#fill(outline(hull(drawn.flat())), light);
      if (dot(axis, minus(this.camera.eye, b)) > 0) this.#fill(outline(drawn[1]), shade(cap, 0.14 * dot(axis, SUN)));
      if (dot(axis, minus(this.camera.eye, a)) < 0) this.#fill(outline(drawn[0]), shade(colour, -0.14 * dot(axis, SUN)));
    });
  }

  ball(centre, radius, colour) {
    this.#solid(centre, circle(centre, SUN, radius), () => {
      const [x, y, scale] = this.project(centre);
      const r = radius * scale;
      const light = this.context.createRadialGradient(x - 0.35 * r, y - 0.4 * r, 0, x - 0.1 * r, y - 0.1 * r, 1.15 * r);
      for (const [at, level] of [[0, 0.32], [0.55, 0], [1, -0.34]]) light.addColorStop(at, shade(colour, level));
      this.#fill(this.#disc(x, y, r), light);
    });
  }

  /** The smooth, convex body round some points. */
  lump(points, centre, colour) {
    this.#solid(centre, points, () => {
      const edge = hull(points.map(this.project));
      const [left, top, right, bottom] = [Math.min, Math.max].flatMap((pick) => [0, 1].map((i) => pick(...edge.map((point) => point[i]))));
      const light = this.context.createLinearGradient(left, top, right, (top + bottom) / 2);
      for (const [at, level] of [[0, 0.22], [0.5, 0], [1, -0.24]]) light.addColorStop(at, shade(colour, level));
      this.#fill(outline(edge), light);
    });
  }

  /** `frame` comes from `frameOf`, and the box is centred on it. */
  box(frame, sizes, colour) {
    const corner = (signs) => frame(...signs.map((sign, axis) => (sign * sizes[axis]) / 2));
    const faces = [0, 1, 2].flatMap((axis) =>
      [-1, 1].map((side) =>
        [[-side, -1], [side, -1], [side, 1], [-side, 1]].map((pair) => {
          const signs = [side, ...pair];
          return corner([0, 1, 2].map((index) => signs[(index + 3 - axis) % 3]));
        }),
      ),
    );
    this.#solid(frame(0, 0, 0), faces.flat(), () => {
      for (const [a, b, c, d] of faces) {
        const normal = unit(cross(minus(b, a), minus(c, b)));
        if (dot(normal, minus(this.camera.eye, a)) > 0) this.#fill(outline([a, b, c, d].map(this.project)), shade(colour, 0.25 * dot(normal, SUN) - 0.15));
      }
    });
  }

  /** A see-through sphere, for a zone. */
  bubble(centre, radius, colour, opacity) {
    this.#solid(add(centre, unit(minus(this.camera.eye, centre)), radius), [], () => {
      const [x, y, scale] = this.project(centre);
      const disc = this.#disc(x, y, radius * scale);
      this.context.globalAlpha = opacity;
      this.#fill(disc, colour);
      this.context.globalAlpha = Math.min(1, 5 * opacity);
      this.#stroke(disc, colour, 1);
    });
  }

  line(points, colour, { width = 2, dash = [], opacity = 1 } = {}) {
    this.#solid(points[points.length >> 1], [], () => {
      this.context.globalAlpha = opacity;
      this.#stroke(outline(points.map(this.project)), colour, width, dash);
    });
  }

  label(point, text, colour, halo) {
    this.#labels.push({ at: this.project(point), text, colour, halo });
  }

  finish(font) {
    const { context } = this;
    if (this.#floor) {
      context.save();
      context.clip(this.#floor.top);
      this.#fill(this.#shadow, "rgb(0 0 0 / 11%)");
      context.restore();
    }
    for (const { paint } of this.#solids.sort((a, b) => a.nearness - b.nearness)) {
      paint();
      context.globalAlpha = 1;
    }
    Object.assign(context, { font, textAlign: "center", lineWidth: 4 });
    context.setLineDash([]);
    for (const { at, text, colour, halo } of this.#labels) {
      Object.assign(context, { strokeStyle: halo, fillStyle: colour });
      context.strokeText(text, at[0], at[1]);
      context.fillText(text, at[0], at[1]);
    }
  }

  #solid(middle, extent, paint) {
    this.#solids.push({ nearness: this.project(middle)[2], paint });
    if (!this.#floor) return;
    const fallen = extent.map((point) => this.project(add(point, SUN, (this.#floor.z - point[2]) / SUN[2])));
    outline(hull(fallen), this.#shadow);
  }

  #disc(x, y, radius) {
    const path = new Path2D();
    path.arc(x, y, Math.max(0, radius), 0, 2 * Math.PI);
    return path;
  }

  #fill(path, style) {
    this.context.fillStyle = style;
    this.context.fill(path);
  }

  #stroke(path, strokeStyle, lineWidth, dash = []) {
    Object.assign(this.context, { strokeStyle, lineWidth, lineCap: "round", lineJoin: "round" });
    this.context.setLineDash(dash);
    this.context.stroke(path);
  }
}
