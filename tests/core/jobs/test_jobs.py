from datetime import timedelta
from threading import Thread

import pytest
from django.db import connection, transaction
from django.utils import timezone

from core import store
from core.errors import Invalid
from core.jobs import running, tasks
from core.jobs.declare import job
from core.jobs.models import Job, Status
from core.tags.models import Tag
from tests.client import Api, codes
from tests.core.jobs.builders import run_jobs


def note_failure(refusal, *, label, **_):
    Tag.objects.create(label=f"{label}: {refusal.problems[0].code}")


@job(on_failure=note_failure)
def add_tag(run, *, label, then=None):
    run.actor.require("tags.item.post")
    store.save([Tag(label=label)], actor=run.actor)
    if then == "refuse":
        raise Invalid("notToday", "Not today.")
    if then == "break" and not Tag.objects.filter(label="mended").exists():
        raise OSError("the disk is full")
    return {"label": label}


@job(atomic=False)
def add_tag_then_refuse(run):
    Tag.objects.create(label="kept")
    raise Invalid("notToday", "Not today.")


@job()
def look_on_from_outside(run):
    seen = {}

    def look():
        running.run_job(run.job_id)
        seen.update(Job.objects.get(id=run.job_id).content())
        connection.close()

    run.report(3, 10)
    onlooker = Thread(target=look)
    onlooker.start()
    onlooker.join()
    return seen


def labels():
    return sorted(Tag.objects.values_list("label", flat=True))


def test_a_job_delivered_twice_has_one_effect(api):
    queued = add_tag.submit(api.actor, label="rush")
    assert api.get(f"/jobs/{queued.id}")["status"] == "Queued"

    running.run_job(queued.id)
    running.run_job(queued.id)

    done = api.get(f"/jobs/{queued.id}")
    assert (done["status"], done["attempts"], done["result"]) == ("Succeeded", 1, {"label": "rush"})
    assert Tag.objects.get().created_by == api.user.id


def test_a_job_rolls_back_with_its_request(api, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks() as sent, transaction.atomic():
        add_tag.submit(api.actor, label="rush")
        transaction.set_rollback(True)

    assert not sent
    assert not Job.objects.exists()


def test_a_running_job_shows_its_progress_and_keeps_out_a_second_worker(transactional_db):
    queued = look_on_from_outside.submit(Api.with_permissions().actor)
    running.run_job(queued.id)

    seen = Job.objects.get().document["result"]
    assert (seen["status"], seen["attempts"], seen["progress"]) == ("Running", 1, {"done": 3, "total": 10})


def test_a_refusal_fails_the_job_at_once_and_undoes_its_work(api):
    queued = add_tag.submit(api.actor, label="rush", then="refuse")
    run_jobs()

    failed = api.get(f"/jobs/{queued.id}")
    assert (failed["status"], failed["attempts"], codes(failed)) == ("Failed", 1, ["notToday"])
    assert labels() == ["rush: notToday"]


def test_a_job_that_is_not_atomic_keeps_what_it_finished(api):
    add_tag_then_refuse.submit(api.actor)
    run_jobs()

    assert labels() == ["kept"]


def test_errors_back_off_then_give_up_with_their_cause_and_can_be_retried(api):
    queued = add_tag.submit(api.actor, label="rush", then="break")
    api.post(f"/jobs/{queued.id}/retry", status=409)
    waits = []
    for attempt in range(1, running.MAX_ATTEMPTS + 1):
        run_jobs()
        running.run_job(queued.id)
        queued.refresh_from_db()
        assert queued.attempts == attempt
        waits.append(round((queued.run_after - queued.updated_at).total_seconds()))

    assert waits[:-1] == [2, 10, 60, 300]
    [failed] = api.rows("/jobs", "status==Failed")
    assert "OSError: the disk is full" in failed["errors"][0]["message"]

    Tag.objects.create(label="mended")
    api.post(f"/jobs/{queued.id}/retry", status=202)
    run_jobs()
    assert api.get(f"/jobs/{queued.id}")["status"] == "Succeeded"


def test_a_job_that_keeps_killing_its_worker_gives_up(api):
    queued = add_tag.submit(api.actor, label="rush")
    Job.objects.update(status=Status.RUNNING, attempts=running.MAX_ATTEMPTS)

    running.run_job(queued.id)

    assert labels() == ["rush: jobFailed"]


@pytest.mark.parametrize("change", ["permissions", "deactivated", "deleted"])
def test_a_job_has_the_rights_that_its_submitter_has_when_it_runs(api, change):
    clerk = Api.with_permissions("tags.item.post")
    queued = add_tag.submit(clerk.actor, label="rush")
    if change == "permissions":
        api.edit(f"/perms/users/{clerk.user.grant.id}", permissions=[])
    elif change == "deactivated":
        api.edit(f"/users/{clerk.user.id}", active=False)
    else:
        api.delete(f"/users/{clerk.user.id}")

    run_jobs()

    assert codes(api.get(f"/jobs/{queued.id}")) == ["userHasNoPermission"]


def test_only_its_submitter_or_a_holder_of_the_permission_sees_a_job(db):
    owner, other = Api.with_permissions(), Api.with_permissions()
    path = f"/jobs/{add_tag.submit(owner.actor, label='rush').id}"

    assert "arguments" not in owner.get(path)
    other.get(path, status=403)
    other.post(f"{path}/retry", status=403)
    Api.with_permissions("quire.jobs.item.get").get(path)


def test_the_sweeper_sends_again_only_what_is_overdue(api, monkeypatch):
    sent = []
    monkeypatch.setattr(tasks, "send", lambda job_id: not sent.append(job_id))
    lost, _fresh, backing_off, done = (add_tag.submit(api.actor, label=label) for label in "abcd")
    long_ago = timezone.now() - timedelta(minutes=1)
    Job.objects.filter(id=lost.id).update(sent_at=long_ago)
    Job.objects.filter(id=backing_off.id).update(
        sent_at=None, run_after=timezone.now() + timedelta(minutes=1)
    )
    Job.objects.filter(id=done.id).update(sent_at=long_ago, status=Status.SUCCEEDED)

    tasks.sweep()
    tasks.sweep()

    assert sent == [lost.id]


def test_only_finished_jobs_are_deleted_and_failures_only_by_hand(api):
    add_tag.submit(api.actor, label="a")
    failed = add_tag.submit(api.actor, label="b", then="refuse")
    api.delete(f"/jobs/{failed.id}", status=409)
    run_jobs()
    Job.objects.update(updated_at=timezone.now() - tasks.KEPT_FOR)

    tasks.forget_old_jobs()

    assert [each["id"] for each in api.rows("/jobs")] == [failed.id]
    api.delete(f"/jobs/{failed.id}")
