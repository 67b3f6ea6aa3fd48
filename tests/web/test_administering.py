from tests.support import Api, record


def test_an_account_is_made_changed_and_given_a_new_key(sandbox, operator):
    form = operator.get("/admin/accounts")
    assert "Fill this in" in form.submit("Make the account").message_beside("Name")
    made = form.submit("Make the account", {"Name": "Library", "Organisation": "Northwick"})
    library = Api(sandbox, made.texts(".key")[0])
    assert library.read("/account")["roles"] == ["contributor"]

    details = made.follow("I have copied it").follow("Library")
    details.submit("Save", {"Write calls a minute": "1,000"}, roles=["publisher"])
    changed = library.read("/account")
    assert (changed["roles"], changed["writes_per_minute"]) == (["publisher"], 1000)

    replaced = details.follow("Replace its key").submit("Replace the key")
    renewed = Api(sandbox, replaced.texts(".key")[0])
    assert (library.get("/account").status_code, renewed.get("/account").status_code) == (401, 200)
    details.submit("Save", disabled="true")
    assert renewed.get("/account").status_code == 401


def test_the_only_admin_cannot_lock_itself_out(operator):
    page = operator.get("/admin/accounts/operator").submit("Save", disabled="true")
    assert "only admin" in page.texts(".notice.bad")[0]


def test_an_alias_joins_two_rows_until_it_is_removed(library, operator):
    library.publish(
        *(
            record(doi=f"10.5555/{name}", fields={"dcterms:publisher": {"name": name}})
            for name in ("Aldermoor", "AP")
        )
    )
    typed = {"Spelling in records": "AP", "Count it under": "Aldermoor"}
    listed = operator.get("/admin/aliases").submit("Add the alias", typed)
    assert [row[:2] for row in operator.get("/reports").rows()] == [["Aldermoor", "2"]]
    listed.submit("Remove")
    assert len(operator.get("/reports").rows()) == 2


def test_a_rejected_request_is_listed_and_retried(library, operator):
    library.delete("/apc", {"dc:identifier": [{"type": "doi", "id": "10.5555/a"}]})
    assert len(operator.get("/admin/requests").follow("Pending").rows()) == 1
    rejected = operator.settled(operator.get("/admin/requests"))
    [row] = rejected.rows()
    assert row[1] == "Northwick"
    retried = rejected.follow(row[0]).submit("Retry it")
    assert "being published" in retried.text
    assert [entry["status"] for entry in library.read("/requests")["results"]] == [
        "pending",
        "rejected",
    ]
