"""Names inside the template."""


def logical_id(name: str, kind: str) -> str:
    """`process_uploads` and `Role` give `ProcessUploadsRole`."""
    return name.title().replace("_", "") + kind
