// A 3-D picture of paths as a flat vector figure, seen from where its canvas was last seen.

import { token } from "/static/shared/colours.js";
import { caveatOf, forPaper, offerSaving } from "/static/shared/saving.js";

const NAMESPACE = "http://www.w3.org/2000/svg";

/** The part of a `Painter` that paths need. */
class SvgPainter {
  constructor(project, width, height) {
    this.project = project;
    this.svg = document.createElementNS(NAMESPACE, "svg");
    for (const [name, value] of Object.entries({ width, height, "font-family": token("font"), "font-size": 12 })) this.svg.setAttribute(name, value);
    this.add("rect", { width, height, fill: token("surface") });
  }

  add(tag, attributes, textContent = "") {
    const shape = Object.assign(document.createElementNS(NAMESPACE, tag), { textContent });
    for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, value);
    this.svg.append(shape);
  }

  flat(points) {
    return points.map((point) => this.project(point).slice(0, 2).map((pixels) => pixels.toFixed(1))).join(" ");
  }

  floor([x0, y0], [x1, y1], z, { fill, edge }) {
    this.add("polygon", { points: this.flat([[x0, y0, z], [x1, y0, z], [x1, y1, z], [x0, y1, z]]), fill, stroke: edge });
  }

  line(points, stroke, { width = 2, dash = [], opacity = 1 } = {}) {
    this.add("polyline", { points: this.flat(points), fill: "none", stroke, opacity, "stroke-width": width, "stroke-dasharray": dash.join(" ") || "none" });
  }

  ball(centre, radius, fill) {
    const [cx, cy, scale] = this.project(centre);
    this.add("circle", { cx, cy, r: radius * scale, fill });
  }

  label(point, text, fill) {
    const [x, y] = this.project(point);
    this.add("text", { x, y, fill, "text-anchor": "middle" }, text);
  }
}

/** Wrap a space's `paint`. `key` gives the colour token of each name in the legend. */
export function saveable(host, key, paint) {
  let project;
  offerSaving(host, () =>
    forPaper(() => {
      const { clientWidth: width, clientHeight: height } = host.querySelector("canvas");
      const painter = new SvgPainter(project, width, height);
      paint(painter, token);
      painter.add("text", { x: 8, y: 16, fill: token("simulated") }, caveatOf(host));
      Object.entries(key).forEach(([name, tone], at) => painter.add("text", { x: width - 8, y: 16 * (at + 1), fill: token(tone), "text-anchor": "end" }, `● ${name}`));
      return new XMLSerializer().serializeToString(painter.svg);
    }),
  );
  return (painter, colour) => {
    project = painter.project;
    paint(painter, colour);
  };
}
