"""The folder that the rig's recorder writes."""
