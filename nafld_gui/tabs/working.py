"""The published method, step by step."""

from core.results.presentation.sections import Topic
from nafld_gui.tabs.views import ViewsTab


class WorkingTab(ViewsTab):
    topic = Topic.WORKING
    about = "Each step of the published method, beside maximum likelihood"
    help_page = "paper#the-published-method-step-by-step"
