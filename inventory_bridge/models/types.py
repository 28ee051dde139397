"""The short lists that describe instances, holdings and items."""

from django.db import models
from django.db.models.functions import Lower

from core.records import Record


class Named(Record):
    name = models.TextField()

    columns = {"name": "name"}
    is_vocabulary = True

    class Meta:
        abstract = True
        constraints = [models.UniqueConstraint(Lower("name"), name="%(class)s_name")]


class Coded(Named):
    code = models.TextField()

    columns = {**Named.columns, "code": "code"}

    class Meta:
        abstract = True
        constraints = [*Named.Meta.constraints, models.UniqueConstraint(Lower("code"), name="%(class)s_code")]


class AlternativeTitleType(Named):
    pass


class CallNumberType(Named):
    pass


class ClassificationType(Named):
    pass


class ContributorNameType(Named):
    pass


class ContributorType(Coded):
    pass


class ElectronicAccessRelationship(Named):
    pass


class HoldingsNoteType(Named):
    pass


class HoldingsSource(Named):
    pass


class HoldingsType(Named):
    pass


class IdentifierType(Named):
    pass


class IllPolicy(Named):
    class Meta(Named.Meta):
        verbose_name_plural = "ILL policies"


class InstanceDateType(Coded):
    pass


class InstanceFormat(Coded):
    pass


class InstanceNoteType(Named):
    pass


class InstanceRelationshipType(Named):
    pass


class InstanceStatus(Coded):
    class Meta(Coded.Meta):
        verbose_name_plural = "instance statuses"


class InstanceType(Coded):
    pass


class ItemDamagedStatus(Named):
    class Meta(Named.Meta):
        verbose_name_plural = "item damaged statuses"


class ItemNoteType(Named):
    pass


class LoanType(Named):
    pass


class MaterialType(Named):
    pass


class ModeOfIssuance(Named):
    class Meta(Named.Meta):
        verbose_name_plural = "modes of issuance"


class NatureOfContentTerm(Named):
    pass


class StatisticalCodeType(Named):
    pass


class SubjectSource(Named):
    pass


class SubjectType(Named):
    pass


class StatisticalCode(Coded):
    type = models.ForeignKey(StatisticalCodeType, models.PROTECT, related_name="codes")

    columns = {**Coded.columns, "statisticalCodeTypeId": "type_id"}

    class Meta:
        constraints = [
            *Named.Meta.constraints,
            models.UniqueConstraint(Lower("code"), "type", name="statisticalcode_code"),
        ]
