/** Offer target channels and velocity profiles only where the chosen decoders can use them. */
export function showVelocityFields(form, decoders) {
  const [whole, profiles, table, targets] = ["velocity", "profile", "table", "target"].map((name) => form.querySelector(`#${name}-fields`));
  const canRegress = decoders.length > 0 && decoders.every(({ regresses }) => regresses);
  targets.hidden = targets.disabled = !canRegress || !targets.elements.length;
  const help = targets.querySelector(".help");
  if (help) {
    help.dataset.usual ??= help.textContent;
    help.textContent = decoders.some(({ needsTargets }) => needsTargets) && decoders.length === 1
      ? "Tick none for whichever of vel_x, vel_y and vel_z there are."
      : help.dataset.usual;
  }
  const regressing = !targets.disabled && Boolean(targets.querySelector(":checked"));
  profiles.hidden = profiles.disabled = regressing || !decoders.some((one) => one.profiles && (canRegress || !one.classifies));
  table.hidden = table.disabled = profiles.hidden || form.elements.profiles.value !== "table";
  whole.hidden = targets.hidden && profiles.hidden;
}
