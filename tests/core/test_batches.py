import gc

from core.batches import collector_paused


def test_the_collector_runs_again_when_one_pause_ends_just_as_another_begins(monkeypatch):
    first, is_enabled = collector_paused(), gc.isenabled
    first.__enter__()

    def ask_and_let_the_first_end():
        answer = is_enabled()
        first.__exit__(None, None, None)
        return answer

    with monkeypatch.context() as patch:
        patch.setattr(gc, "isenabled", ask_and_let_the_first_end)
        with collector_paused():
            pass

    assert gc.isenabled()
