"""The job that sends an exchange's files once.

All that can be repeated without harm comes first: connecting, and writing under a temporary name. Then
`Sending` is committed, and the one step that cannot be undone follows. An attempt that finds `Sending` knows
that an earlier one broke off there. It looks for proof on the server, and without proof it waits for a
person.
"""

from collections.abc import Mapping

from core.actors import SYSTEM
from core.errors import Refusal
from core.exchanges import _mail, channels
from core.exchanges._status import move
from core.exchanges.models import UNDER_WAY, Channel, Exchange, Status
from core.exchanges.routes import Folder, Mail
from core.jobs.declare import Run, job
from core.jobs.running import MAX_ATTEMPTS
from core.operations import operation
from core.transfers import Remote, TransferError

UNFINISHED_SUFFIX = ".part"
_IN_DOUBT = (
    "Sending broke off at the last moment, so it may or may not have arrived. "
    "Ask the other side, then mark it as sent or send it again."
)


@operation()
def _move(exchange: Exchange, status: Status, outcome: str = "") -> None:
    stored = Exchange.objects.find(exchange.id, lock=True)
    stored.attempts, stored.method, stored.address = exchange.attempts, exchange.method, exchange.address
    move(stored, status, outcome, actor=SYSTEM)
    exchange.status = stored.status


def _give_up(refusal: Refusal, *, exchange_id: str) -> None:
    for exchange in Exchange.objects.filter(id=exchange_id, status__in=UNDER_WAY):
        _stop(exchange, str(refusal))


def _stop(exchange: Exchange, cause: str) -> None:
    if exchange.status == Status.SENDING:
        _move(exchange, Status.IN_DOUBT, f"{_IN_DOUBT} {cause}".strip())
    else:
        _move(exchange, Status.FAILED, cause)


@job(atomic=False, on_failure=_give_up)
def deliver(run: Run, *, exchange_id: str) -> None:
    exchange = Exchange.objects.find(exchange_id)
    if exchange.status not in UNDER_WAY:
        return
    channel = exchange.channel
    if channel is None or (route := channel.route()) is None:
        _stop(exchange, "Its way of sending has been removed.")
        return
    files = {each.name: bytes(each.content) for each in exchange.files.all()}
    exchange.attempts += 1
    if exchange.status == Status.WAITING:
        exchange.method, exchange.address = route.method, str(route)
    try:
        if isinstance(route, Mail):
            _by_mail(exchange, route, files, run.job_id)
        else:
            _to_folder(exchange, channel, route, files)
    except TransferError as error:
        if error.is_refusal or exchange.attempts >= MAX_ATTEMPTS:
            _stop(exchange, str(error))
            return
        _move(exchange, Status(exchange.status), f"{error} Quire will try again.")
        raise


def _by_mail(exchange: Exchange, mail: Mail, files: Mapping[str, bytes], key: str) -> None:
    if exchange.status == Status.SENDING:
        _stop(exchange, "")
        return
    message = _mail.compose(mail, exchange.subject or exchange.name, exchange.body, files, key)
    with _mail.connect() as smtp:
        _move(exchange, Status.SENDING)
        try:
            remark = _mail.hand_over(smtp, mail, message)
        except _mail.Declined:
            _move(exchange, Status.WAITING)
            raise
        except TransferError as error:
            _stop(exchange, str(error))
        else:
            _move(exchange, Status.SENT, remark)


def _to_folder(exchange: Exchange, channel: Channel, folder: Folder, files: Mapping[str, bytes]) -> None:
    with channels.connect(channel, folder) as remote:
        if exchange.status == Status.SENDING:
            _finish(exchange, remote, folder, files)
            return
        if not folder.is_direct:
            for name, content in files.items():
                remote.put(folder / (name + UNFINISHED_SUFFIX), content)
        _move(exchange, Status.SENDING)
        for done, (name, content) in enumerate(files.items()):
            try:
                if folder.is_direct:
                    remote.put(folder / name, content)
                else:
                    remote.rename(folder / (name + UNFINISHED_SUFFIX), folder / name)
            except TransferError as error:
                if error.is_refusal and not done:
                    _move(exchange, Status.WAITING)
                raise
        _move(exchange, Status.SENT)


def _finish(exchange: Exchange, remote: Remote, folder: Folder, files: Mapping[str, bytes]) -> None:
    """A file under its temporary name has not gone. One under neither name may have been fetched already."""
    there = set() if folder.is_direct else {each.name for each in remote.files(folder.path)}
    if not all({name, name + UNFINISHED_SUFFIX} & there for name in files):
        _stop(exchange, "")
        return
    for name in files:
        if name + UNFINISHED_SUFFIX in there:
            remote.rename(folder / (name + UNFINISHED_SUFFIX), folder / name)
    _move(exchange, Status.SENT)
