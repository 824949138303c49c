"""The velocity profiles that a study's runs have recorded from an arm."""

from sessions.studies.models import Study

MOST_OFFERED = 20


def recorded_profiles(study: Study) -> dict[str, tuple[str, str]]:
    """A title and a table for each, the newest first, by a key that a form can send."""
    table = "summary__report__profile_table"
    runs = study.runs.filter(summary__report__has_key="profile_table").order_by("-pk")
    found = {}
    for pk, text in runs.values_list("pk", table)[:MOST_OFFERED]:
        source, _, rows = text.removeprefix("# ").partition("\n")
        if rows:
            title = f"{source} in run {pk}"
            found[f"run-{pk}"] = title[0].upper() + title[1:], f"# {title}\n{rows}"
    return found
