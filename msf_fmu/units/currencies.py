"""Tell a whole currency from a part or a multiple of one, such as USc, GBp or kUSD.

Prices are in any one currency, and none is converted. So a price in cents beside one in dollars
would be wrong a hundredfold. There is no end to the spellings of parts and multiples, and a fils is
a hundredth in one country and a thousandth in the next. So only known whole currencies are taken.
"""

from __future__ import annotations

import re

_ISO_4217_CODES = """
    AED AFN ALL AMD ANG AOA ARS AUD AWG AZN BAM BBD BDT BGN BHD BIF BMD BND BOB BOV BRL BSD BTN BWP
    BYN BZD CAD CDF CHE CHF CHW CLF CLP CNY COP COU CRC CUC CUP CVE CZK DJF DKK DOP DZD EGP ERN ETB
    EUR FJD FKP GBP GEL GHS GIP GMD GNF GTQ GYD HKD HNL HRK HTG HUF IDR ILS INR IQD IRR ISK JMD JOD
    JPY KES KGS KHR KMF KPW KRW KWD KYD KZT LAK LBP LKR LRD LSL LYD MAD MDL MGA MKD MMK MNT MOP MRU
    MUR MVR MWK MXN MXV MYR MZN NAD NGN NIO NOK NPR NZD OMR PAB PEN PGK PHP PKR PLN PYG QAR RON RSD
    RUB RWF SAR SBD SCR SDG SEK SGD SHP SLE SLL SOS SRD SSP STN SVC SYP SZL THB TJS TMT TND TOP TRY
    TTD TWD TZS UAH UGX USD USN UYI UYU UYW UZS VED VES VND VUV WST XAF XAG XAU XBA XBB XBC XBD XCD
    XCG XDR XOF XPD XPF XPT XSU XTS XUA XXX YER ZAR ZMW ZWG ZWL
"""
# Everyday names, and what studies write for any currency.
_OTHER_NAMES = "RMB NIS NTD CFA yen Dhs KSh TSh USh SFr DKr NKr SKr NRs dollar euro CUR CCY LCU"
# The case matters, because markets write GBp for pence and USd for cents.
_NAMES = frozenset(
    spelling
    for name in f"{_ISO_4217_CODES} {_OTHER_NAMES}".split()
    for spelling in (name, name.upper(), name.lower(), name.title())
)
# A sign, perhaps after its country. C$ is Canada's dollar, but c$ and c€ are cents.
_SIGN = re.compile(
    r"(?:C|(?i:US?|AU?|CA|NZ|HK|SG?|NT|MX|AR|C[LO]|RD?|TT|EC|B[DZ]|FJ|[JNZ]))?\$"
    r"|(?i:GB|UK|E)?£|(?i:JP|CN)?¥|€"
)
_PART_OR_MULTIPLE = re.compile(
    r"(?i)¢|(?<![^\W_])(?:(?:euro|us)?cents?|centimes?|centavos?|cts?|pence|penny|fils|halalah?s?"
    r"|baisas?|pais[ae]|piast(?:re|er)s?|øre|öre|thousands?|millions?|(?-i:[A-Z]{2}[cp]))(?![^\W_])"
)

WHOLE_CURRENCY_HINT = (
    "Give it in a whole currency, such as USD or €, and not in cents, pence or thousands."
)


def is_whole_currency(text: str) -> bool:
    """Return whether text is the code, the sign or the name of a whole currency."""
    return text in _NAMES or bool(_SIGN.fullmatch(text))


def mentions_part_or_multiple(text: str) -> bool:
    """Return whether text, such as a column's title, has a word like "cents" or "thousands"."""
    return bool(_PART_OR_MULTIPLE.search(text))
