"""Create or update a CloudFormation stack, and say plainly why when that fails."""

import json
import secrets
import time
from collections.abc import Callable
from typing import Any

from botocore.exceptions import ClientError

from chalicelib.domain.errors import Conflict
from chalicelib.domain.jsonio import Json

_NOTHING_TO_DO = ("didn't contain changes", "No updates are to be performed")
_NEVER_CREATED = "REVIEW_IN_PROGRESS"
_FAILED_TO_CREATE = ("ROLLBACK_COMPLETE", "ROLLBACK_FAILED", "CREATE_FAILED")
_SUCCEEDED = ("CREATE_COMPLETE", "UPDATE_COMPLETE", "IMPORT_COMPLETE")
_HOLDS_DATA = ("AWS::DynamoDB::Table", "AWS::S3::Bucket")
_PATIENCE_SECONDS = 3600


class Stack:
    def __init__(self, cloudformation: Any, name: str) -> None:
        self.client = cloudformation
        self.name = name

    def apply(self, template: Json, parameters: dict[str, str]) -> bool:
        """Whether anything changed. A parameter that is not given keeps its value."""
        stack = self._at_rest()
        if stack and stack["StackStatus"] in _FAILED_TO_CREATE:
            self.client.delete_stack(StackName=self.name)
            stack = self._at_rest()
        exists = bool(stack) and stack["StackStatus"] != _NEVER_CREATED
        before = stack.get("Parameters", []) if exists else []
        values = {p["ParameterKey"]: p["ParameterValue"] for p in before} | parameters
        change_set = {"StackName": self.name, "ChangeSetName": f"provision-{secrets.token_hex(4)}"}
        self.client.create_change_set(
            **change_set,
            ChangeSetType="UPDATE" if exists else "CREATE",
            TemplateBody=json.dumps(template, separators=(",", ":")),
            Parameters=[
                {"ParameterKey": name, "ParameterValue": value}
                for name, value in values.items()
                if name in template["Parameters"]
            ],
            Capabilities=["CAPABILITY_IAM"],
            # The tables and bucket outlive a deleted stack, and the next one takes them back.
            ImportExistingResources=True,
        )
        plan = _wait(lambda: self.client.describe_change_set(**change_set), "Status")
        refusal = _refusal(plan)
        if refusal or not plan["Changes"]:
            self.client.delete_change_set(**change_set)
            if refusal:
                raise Conflict(f"The stack {self.name} was left as it is: {refusal}")
            return False
        self.client.execute_change_set(**change_set)
        _wait(lambda: self._progress(change_set), "Status")
        status = self._at_rest().get("StackStatus")
        if status not in _SUCCEEDED:
            raise Conflict(f"The stack {self.name} ended as {status}. {self._first_failure()}")
        return True

    def outputs(self) -> dict[str, str]:
        return {o["OutputKey"]: o["OutputValue"] for o in self._describe().get("Outputs", [])}

    def parameters(self) -> dict[str, str]:
        given = self._describe().get("Parameters", [])
        return {p["ParameterKey"]: p["ParameterValue"] for p in given}

    def _describe(self) -> Json:
        """Empty if there is no such stack."""
        try:
            stack: Json = self.client.describe_stacks(StackName=self.name)["Stacks"][0]
        except ClientError as error:
            if "does not exist" in str(error):
                return {}
            raise
        return {} if stack["StackStatus"] == "DELETE_COMPLETE" else stack

    def _progress(self, change_set: Json) -> Json:
        """A stack can still show its old status just after a change set is executed."""
        try:
            status = self.client.describe_change_set(**change_set)["ExecutionStatus"]
        except self.client.exceptions.ChangeSetNotFoundException:
            return {}
        return {"Status": "PENDING" if status == "AVAILABLE" else status}

    def _at_rest(self) -> Json:
        return _wait(self._describe, "StackStatus")

    def _first_failure(self) -> str:
        """Of the latest attempt. Later failures only follow from it."""
        first = "Its events in CloudFormation say why."
        for event in self.client.describe_stack_events(StackName=self.name)["StackEvents"]:
            reason = event.get("ResourceStatusReason", "")
            if event["ResourceStatus"].endswith("FAILED") and "cancelled" not in reason:
                first = f"{event['LogicalResourceId']}: {reason}"
            if reason == "User Initiated":
                break
        return first


def _refusal(plan: Json) -> str | None:
    reason = plan.get("StatusReason", "")
    if plan["Status"] == "FAILED":
        return None if any(text in reason for text in _NOTHING_TO_DO) else str(reason)
    for change in (entry["ResourceChange"] for entry in plan["Changes"]):
        if change["ResourceType"] in _HOLDS_DATA and change.get("Replacement") == "True":
            return f"the change would replace {change['LogicalResourceId']} with an empty one."
    return None


def _wait(describe: Callable[[], Json], field: str) -> Json:
    deadline, pause = time.monotonic() + _PATIENCE_SECONDS, 0.1
    while True:
        described = describe()
        status = described.get(field, "")
        if status == _NEVER_CREATED or not status.endswith(("IN_PROGRESS", "PENDING")):
            return described
        if time.monotonic() > deadline:
            raise Conflict(f"CloudFormation is still at {status} after an hour. Try again later.")
        time.sleep(pause)
        pause = min(2 * pause, 5)
