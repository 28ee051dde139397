"""Files that are now read otherwise than Quire 0.1.0 read them."""

from tests.core.files.books import Shown, xlsx
from tests.core.files.builders import as_binary, in_bytes, record

PRICE = b"x\x1fm10"
FILES = {
    "titles and invoices": as_binary(
        record(f"245 $a<<Das>> Meer.$nBand {n}", "980 $m10$hN1$i20260607") for n in (1, 2, 2)
    ),
    "MARC-8": b"".join(
        in_bytes(fields | {"980": PRICE}, " ")
        for fields in (
            {"245": b"H\xe5e agora", "880": b"\xe2&#x03B1;"},
            {"245": b"Caf\xe2e \x1bNoir"},
            {"245": b"\x1b(NmIR\x1fbpeace"},
            {"245": "Café".encode(), "500": b"\xff"},
        )
    ),
    "mnemonics": b"=LDR  00000nam\n=245  00$aS{hooka}{ohorn} {Ccaron}\n=980  \\\\$m10\n",
    "a stray byte": "Title,Price\nВойна и мир,10\nМир,10\nA".encode() + b"\xa9,10\n",
    "CSV": b"Title,Price,Quantity,ISBN,Format\nA,10,1,ISBN: 9780306406157,EPUB\n"
    b"B,10,1,9780141439587 9781566199094,Papyrus\nC_x000D_,10,1,9780141439587 / 9781566199094,\n",
    "xlsx": xlsx(
        [
            ["Title", "Price", "Quantity", "Fund"],
            ["Forints", Shown(990, '#,##0 "Ft"'), 1, "SCI"],
            ["Merged_x000D_fund", Shown(17.955, "0.00"), 1, None],
            ["Formula", Shown(5, '"€"0.00'), "=2*3"],
        ],
        merged=[(1, 2, 3, 3)],
    ),
}
# The keys that it stored for each.
KEYS = {
    "titles and invoices": [
        "e917ccb235897a277b2bd4258bec9ff0-1",
        "2a25d24d4ffe044e0a74237780217be2-1",
        "2a25d24d4ffe044e0a74237780217be2-2",
    ],
    "MARC-8": [
        "0003907f84379f9260f08979ceba4dd2-1",
        "40b0f8da6cff2d77e8b171b14e817b05-1",
        "2997fbf312ff3138eff7d385956e50b5-1",
        "be917937736f07e2123ec3541ea7ceac-1",
    ],
    "mnemonics": ["fe4cff8b988ea885b8434dd84f40cde1-1"],
    "a stray byte": [
        "6e7b053824cd13b28565ef9e7bd135ad-1",
        "4a273ddac02c5858631d4f9077907e0e-1",
        "bd4d8dd23c774aebea66e748c0e46352-1",
    ],
    "CSV": [
        "7330b1f7a27d27a04b637e26cac955b3-1",
        "e78f77d4eea12d205ba6f9063e9a4c23-1",
        "8ba3c9d31ee62fdcfb1a9dcda48b9c36-1",
    ],
    "xlsx": [
        "3c4a239b83aadfc994ea4c8774cb6a1e-1",
        "83558a8f4e1ec5be7a381225e0ad59e2-1",
        "265b425ddda3780111e5eed0e654a343-1",
    ],
}
