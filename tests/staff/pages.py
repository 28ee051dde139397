"""A client that reads staff pages and sends their forms back as a browser without scripts would."""

import html
import re
from html.parser import HTMLParser

from django.test import Client

from core.ids import new_id
from core.staff import admin_url
from tests.client import Api


class Fields(HTMLParser):
    """The values that the controls of a page start with."""

    def __init__(self, page):
        super().__init__()
        self.values, self.open = {}, None
        self.feed(re.sub(r"<template>.*?</template>", "", page, flags=re.DOTALL))

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        if tag in ("select", "textarea"):
            self.open = (tag, attrs.get("name"))
            self.values[attrs.get("name")] = [] if tag == "select" else ""
        elif tag == "option" and self.open and "selected" in attrs:
            self.values[self.open[1]].append(attrs["value"])
        elif tag == "input" and "name" in attrs and (attrs.get("type") != "checkbox" or "checked" in attrs):
            self.values[attrs["name"]] = attrs.get("value", "on" if "checked" in attrs else "")

    def handle_data(self, data):
        if self.open and self.open[0] == "textarea":
            self.values[self.open[1]] += data.removeprefix("\n")

    def handle_endtag(self, tag):
        if tag in ("select", "textarea"):
            self.open = None


def text_of(response):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", response.text)).split())


class Staff:
    def __init__(self, api):
        self.api, self.client = api, Client()
        self.client.force_login(api.user)

    @classmethod
    def holding(cls, *permissions):
        return cls(Api.with_permissions(*permissions))

    def get(self, address, status=200, **parameters):
        response = self.client.get(address, follow=True, **({"data": parameters} if parameters else {}))
        assert response.status_code == status, f"{address}: {text_of(response)[-500:]}"
        return response

    def read(self, address, **parameters):
        return text_of(self.get(address, **parameters))

    def form(self, address):
        return Fields(self.get(address).text).values

    def send(self, address, values=None, **changes):
        """Submit the page's form. A change to None leaves a box unticked."""
        values = (values or self.form(address)) | changes
        return self.client.post(address, {k: v for k, v in values.items() if v is not None}, follow=True)

    def save(self, address, **changes):
        response = self.send(address, **changes)
        assert response.redirect_chain, re.findall(r'role="alert">([^<]*)', response.text)
        return response

    def add(self, model, query=None, **values):
        self.save(admin_url(model, "add", **query or {}), **values)
        return model.objects.latest("created_at")

    def act(self, model, name, *ids, **answers):
        data = {"ids": ids, "confirmed": "", "form": new_id(), **answers}
        return self.client.post(admin_url(model, "act", name), data, follow=True)
