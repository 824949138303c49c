// Vectors are [x, y, z] in metres, with z up.

/** a + b × times. */
export const add = (a, b, times = 1) => [a[0] + b[0] * times, a[1] + b[1] * times, a[2] + b[2] * times];
/** a − b. */
export const minus = (a, b) => add(a, b, -1);
export const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
/** a × b. */
export const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
/** The length of a − b. */
export const distance = (a, b) => Math.hypot(...minus(a, b));
/** Scaled to length 1, unless it has none. */
export const unit = (a) => add([0, 0, 0], a, 1 / (Math.hypot(...a) || 1));
/** The point that share of the way from a to b. */
export const between = (a, b, share) => add(a, minus(b, a), share);

/** For a pose, [x, y, z, qx, qy, qz, qw]: a function from its own frame to the world's. */
export function frameOf(pose) {
  const q = pose.slice(3, 6);
  return (...point) => {
    const twice = add([0, 0, 0], cross(q, point), 2);
    return add(pose, add(add(point, twice, pose[6]), cross(q, twice)));
  };
}

/** Points round a circle that lies across `axis`. */
export function circle(centre, axis, radius, count = radius > 0.05 ? 40 : 20) {
  const u = unit(cross(axis, Math.abs(unit(axis)[2]) < 0.9 ? [0, 0, 1] : [1, 0, 0]));
  const v = unit(cross(axis, u));
  return Array.from({ length: count }, (_, step) => {
    const angle = (2 * Math.PI * step) / count;
    return add(add(centre, u, radius * Math.cos(angle)), v, radius * Math.sin(angle));
  });
}
