"""The public face: `plan`, `Plan` and `read_plan`, which hand the work to the layers below."""
