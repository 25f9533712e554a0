"""From YAML to the same objects that a library user builds."""
