import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.actors import SYSTEM
from core.ids import new_id
from inventory_bridge.circulation.models import Request
from inventory_bridge.circulation.services import (
    cancel_request,
    cancel_requests,
    move_requests,
    open_requests,
)
from inventory_bridge.circulation.tasks import tend_request_queues
from tests.client import codes
from tests.inventory_bridge.builders import make_item
from tests.inventory_bridge.circulation.builders import (
    BATCH,
    REQUESTS,
    make_queue,
    make_request,
    positions,
    reordering,
    request_body,
)

pytestmark = pytest.mark.django_db

PAST, FUTURE = "2020-01-01T00:00:00Z", "2999-01-01T00:00:00Z"
ON_SHELF = "Open - Awaiting pickup"


def test_only_open_requests_for_one_item_collide(api):
    item = new_id()
    _, second = make_queue(item, 2)
    api.post(REQUESTS, request_body(new_id()))
    for _ in range(2):
        api.post(REQUESTS, request_body(item, status="Closed - Filled"))

    assert codes(api.post(REQUESTS, request_body(item, status=ON_SHELF), status=422)) == [
        "requestPositionTaken"
    ]
    assert codes(api.edit(f"{REQUESTS}/{second.id}", position=1, status=422)) == ["requestPositionTaken"]


@pytest.mark.parametrize(
    ("members", "named"),
    [
        ({"itemId": None}, "itemId"),
        ({"requestLevel": "Title", "holdingsRecordId": None}, "holdingsRecordId"),
        ({"cancellationReasonId": new_id()}, "cancellation reason"),
    ],
)
def test_an_incoherent_request_is_refused(api, members, named):
    assert named in api.post(REQUESTS, request_body(new_id()) | members, status=422)["errors"][0]["message"]


@settings(max_examples=25)
@given(order=st.integers(1, 7).flatmap(lambda length: st.permutations(range(1, length + 1))))
def test_a_batch_applies_any_permutation(api, order):
    queue = make_queue(new_id(), len(order))
    api.post(BATCH, reordering(queue, order), status=201)
    assert positions(queue) == order


def test_a_batch_that_clashes_changes_nothing(api):
    queue = make_queue(new_id(), 3)
    assert codes(api.post(BATCH, reordering(queue[:2], [2, 3]), status=422)) == ["requestPositionTaken"]
    assert codes(api.post(BATCH, reordering([queue[0]] * 2, [4, 5]), status=422)) == ["requestNotFound"]
    assert positions(queue) == [1, 2, 3]


@pytest.mark.parametrize(
    ("before", "after", "is_stamped"),
    [
        (ON_SHELF, "Closed - Pickup expired", True),
        (ON_SHELF, "Closed - Cancelled", True),
        (ON_SHELF, "Closed - Filled", False),
        ("Open - In transit", "Closed - Cancelled", False),
    ],
)
def test_the_database_stamps_a_request_that_leaves_the_shelf_uncollected(api, before, after, is_stamped):
    request = make_request(new_id(), status=before)
    Request.objects.update(status=after)
    api.edit(f"{REQUESTS}/{request.id}", patronComments="A later edit keeps the stamp")
    assert len(api.rows(REQUESTS, f'awaitingPickupRequestClosedDate>"{PAST}"')) == is_stamped


def test_expiry_closes_requests_and_the_gaps_they_leave():
    item = new_id()
    queue = [
        make_request(item, 1, status=ON_SHELF, holdShelfExpirationDate=PAST),
        make_request(item, 2, status=ON_SHELF, holdShelfExpirationDate=FUTURE, requestExpirationDate=PAST),
        make_request(item, 3, requestExpirationDate=PAST),
        make_request(item, 10, requestExpirationDate=FUTURE),
    ]
    tend_request_queues()
    assert positions(queue) == [None, 1, None, 2]
    closed = [Request.objects.find(queue[n].id).status for n in (0, 2)]
    assert closed == ["Closed - Pickup expired", "Closed - Unfilled"]


def test_a_job_joins_the_queues_of_a_title_once_title_level_requests_are_on(api):
    instance = new_id()
    requests = [make_request(new_id(), position, instanceId=instance) for position in (2, 1)]
    setting = {"name": "generalTlr", "value": {"titleLevelRequestsFeatureEnabled": True}}
    api.post("/circulation-settings-storage/circulation-settings", setting)
    jobs = "/tlr-feature-toggle-job-storage/tlr-feature-toggle-jobs"
    requests.append(make_request(new_id(), 7, instanceId=instance))
    api.post(jobs, {})
    tend_request_queues()
    assert (positions(requests), api.rows(jobs)[0]["status"]) == ([2, 1, 3], "done")


def test_moved_requests_join_the_back_of_the_queue():
    source, target = make_item(), make_item()
    leaving, waiting = make_queue(source.id, 3), make_queue(target.id, 1)
    move_requests(leaving[:2], item=target, actor=SYSTEM)
    assert open_requests([target.id]) == waiting + leaving[:2]
    assert positions(leaving) == [2, 3, 1]
    assert Request.objects.find(leaving[0].id).holding_id == target.holding_id


def test_only_a_patrons_oldest_request_moves_and_the_rest_are_cancelled():
    patron, target = new_id(), make_item()
    oldest, newest = (make_request(new_id(), requesterId=patron) for _ in range(2))
    move_requests([newest, oldest], item=target, actor=SYSTEM)
    assert open_requests([target.id]) == [oldest]
    assert Request.objects.find(newest.id).status == "Closed - Cancelled"


def test_cancelling_closes_the_gap():
    queue = make_queue(new_id(), 3)
    cancel_requests(queue[:1], actor=SYSTEM)
    assert positions(queue) == [None, 1, 2]
    assert Request.objects.find(queue[0].id).status == "Closed - Cancelled"


def place(api, item, status=None, **members):
    body = request_body(item.id, None, **{"requesterId": api.user.id, **members})
    return api.post("/circulation/requests", body, status=status)


def test_a_placed_request_joins_the_back_of_the_queue_once_for_each_patron(api):
    item = make_item(status="On order")
    make_request(item.id)
    assert place(api, item)["position"] == 2
    assert codes(place(api, item, 422)) == ["ITEM_ALREADY_REQUESTED"]
    assert codes(place(api, item, 422, requesterId=new_id())) == ["referenceNotFound"]


def test_an_available_item_is_paged_until_the_request_moves_or_is_cancelled(api):
    first, second = make_item(), make_item()

    def statuses():
        return [api.get(f"/item-storage/items/{item.id}")["status"]["name"] for item in (first, second)]

    assert codes(place(api, first, 422)) == ["REQUEST_TYPE_IS_NOT_ALLOWED"]
    path = f"/circulation/requests/{place(api, first, requestType='Page')['id']}"
    assert statuses() == ["Paged", "Available"]
    moved = api.post(f"{path}/move", {"destinationItemId": second.id})
    assert statuses() == ["Available", "Paged"]
    api.put(path, {**moved, "status": "Closed - Cancelled"})
    assert statuses() == ["Available", "Available"]
    assert codes(api.edit(path, status=422)) == ["requestIsClosed"]


def test_a_paged_item_is_available_again_once_its_last_request_expires(api):
    alone, wanted = make_item(), make_item()
    for item in (alone, wanted):
        place(api, item, requestType="Page", requestExpirationDate=PAST)
    make_request(wanted.id, 2)

    tend_request_queues()

    statuses = [api.get(f"/item-storage/items/{item.id}")["status"]["name"] for item in (alone, wanted)]
    assert statuses == ["Available", "Paged"]


def test_a_paged_item_is_available_again_once_staff_cancel_its_last_request(api):
    item = make_item()
    place(api, item, requestType="Page")
    make_request(item.id, 2)

    statuses = []
    for request in open_requests([item.id]):
        cancel_request(request, actor=SYSTEM)
        statuses.append(api.get(f"/item-storage/items/{item.id}")["status"]["name"])

    assert statuses == ["Paged", "Available"]


def test_a_migrated_request_keeps_the_date_that_it_left_the_shelf(api):
    closed = "2020-05-01T09:00:00.000+00:00"
    body = request_body(new_id(), status="Closed - Pickup expired")
    path = f"{REQUESTS}/{api.post(REQUESTS, {**body, 'awaitingPickupRequestClosedDate': closed})['id']}"

    api.put(path, body)

    assert api.get(path)["awaitingPickupRequestClosedDate"] == closed
