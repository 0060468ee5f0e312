"""Formats of ECG that are not read, and what to export in their place."""

import re

_EXPORT = "export the samples as DICOM, EDF or CSV"
_BINARY = {
    rb"ALIVE\0": "a Kardia (AliveCor) .atc file: convert it to EDF or CSV",
    rb"ISHNE1\.0": "an ISHNE Holter file: export the samples as EDF or WFDB",
    rb".{16}SCPECG": f"an SCP-ECG file: {_EXPORT}",
    rb"@ MFR ": f"an MFER file: {_EXPORT}",
}
_XML = {
    "restingecgdata": f"a Philips XML ECG: {_EXPORT}",
    "RestingECG": f"a GE MUSE XML ECG: {_EXPORT}",
    "CardiologyXML": f"a GE CardioSoft XML ECG: {_EXPORT}",
    "AnnotatedECG": f"an HL7 aECG XML file: {_EXPORT}",
    "HealthData": "Apple Health's export.xml: name a CSV file in the folder electrocardiograms",
}


def refuse_binary(head: bytes) -> None:
    """Name a binary format that a file's first bytes show."""
    for signature, what in _BINARY.items():
        if re.match(signature, head, re.DOTALL):
            raise ValueError(f"it is {what}")


def refuse_xml(opening: str) -> None:
    """Name the format of a text that starts as XML does, by its outermost element."""
    if opening.lstrip().startswith("<"):
        for element, what in _XML.items():
            if re.search(rf"<(!DOCTYPE |\w+:)?{element}[\s>]", opening):
                raise ValueError(f"it is {what}")
