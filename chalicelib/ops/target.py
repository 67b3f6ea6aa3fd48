"""The system that an operator's command works on directly, not through the API."""

from chalicelib.storage.backend import Backend


def open_backend(stage: str = "dev", endpoint_url: str | None = None) -> Backend:
    """A provisioned stage, with the operator's own AWS credentials."""
    from chalicelib.ops.deploy.stages import stage_settings

    return Backend(stage_settings(stage), endpoint_url=endpoint_url)
