from core.tasks import task
from receiving.serials import predicting


@task
def predict_issues() -> int:
    return predicting.top_up_all()
