/** The value of a design token, such as "accent". Read it again on `themechange`. */
export const token = (name) =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

/** The colour of the series with this index, counted from 0. */
export const series = (index) => token(`series-${(index % 8) + 1}`);
