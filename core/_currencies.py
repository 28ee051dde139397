"""Currencies and their decimal places. They are fixed here, so that no upgrade changes how money is rounded.

A code is never removed, nor given fewer places: libraries have stored amounts in it.
"""

# ISO 4217, list one, as published on 2026-01-01.
_CURRENT = {
    0: "BIF CLP DJF GNF ISK JPY KMF KRW PYG RWF UGX UYI VND VUV XAF XOF XPF",
    2: """
        AED AFN ALL AMD AOA ARS AUD AWG AZN BAM BBD BDT BMD BND BOB BOV BRL BSD BTN BWP BYN BZD CAD CDF CHE
        CHF CHW CNY COP COU CRC CUP CVE CZK DKK DOP DZD EGP ERN ETB EUR FJD FKP GBP GEL GHS GIP GMD GTQ GYD
        HKD HNL HTG HUF IDR ILS INR IRR JMD KES KGS KHR KPW KYD KZT LAK LBP LKR LRD LSL MAD MDL MGA MKD MMK
        MNT MOP MRU MUR MVR MWK MXN MXV MYR MZN NAD NGN NIO NOK NPR NZD PAB PEN PGK PHP PKR PLN QAR RON RSD
        RUB SAR SBD SCR SDG SEK SGD SHP SLE SOS SRD SSP STN SVC SYP SZL THB TJS TMT TOP TRY TTD TWD TZS UAH
        USD USN UYU UZS VED VES WST XAD XCD XCG YER ZAR ZMW ZWG
        """,
    3: "BHD IQD JOD KWD LYD OMR TND",
    4: "CLF UYW",
}
# Codes to which that list gives no minor unit: withdrawn currencies, metals, units of account, and CNH.
_OTHERS = {
    0: "ADP BYR ESP ITL LUF MGF TRL",
    2: """
        AFA ALK ANG AOK AON AOR ARA ARL ARM ARP ATS AZM BAD BAN BEC BEF BEL BGL BGM BGN BGO BOL BOP BRB BRC
        BRE BRN BRR BRZ BUK BYB CLE CNH CNX CSD CSK CUC CYP DDM DEM ECS ECV EEK ESA ESB FIM FRF GEK GHC GNS
        GQE GRD GWE GWP HRD HRK IEP ILP ILR ISJ KRH KRO LTL LTT LUC LUL LVL LVR MAF MCF MDC MKN MLF MRO MTL
        MTP MVP MXP MZE MZM NIC NLG PEI PES PLZ PTE RHD ROL RUR SDD SDP SIT SKK SLL SRG STD SUR TJR TMM TPE
        UAK UGS USS UYP VEB VEF VNN XAG XAU XBA XBB XBC XBD XDR XEU XFO XFU XPD XPT XRE XSU XTS XUA XXX YDD
        YUD YUM YUN YUR ZAL ZMK ZRN ZRZ ZWD ZWL ZWR
        """,
}

PLACES = {
    code: places for table in (_CURRENT, _OTHERS) for places, codes in table.items() for code in codes.split()
}

# Their fractions are not used in shops, and Quire 0.1 may have rounded them to whole units.
_PRICED_WHOLE = "AFN ALL COP HUF IDR IQD IRR KPW LAK LBP MGA MMK MRO RSD SLL SOS STD SYP TMM YER ZMK ZWD"
PRICED_WHOLE = frozenset(_PRICED_WHOLE.split())
