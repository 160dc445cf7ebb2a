"""The folder of the Reliability Test System of the Grid Modernization Lab Consortium."""

from cases.formats.rts_gmlc.reader import read
from cases.formats.rts_gmlc.source.files import NAME, installed, recognises

__all__ = ["NAME", "installed", "read", "recognises"]
