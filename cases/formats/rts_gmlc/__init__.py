"""The folder of the Reliability Test System of the Grid Modernization Lab Consortium."""

from cases.formats.rts_gmlc.files import NAME, installed, recognises
from cases.formats.rts_gmlc.reader import read

__all__ = ["NAME", "installed", "read", "recognises"]
