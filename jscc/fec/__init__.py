"""Channel codes. All work on batches along leading axes, and none knows about pictures."""

from jscc.fec.convolutional import ConvolutionalCode
from jscc.fec.crc import CRC
from jscc.fec.measurement import ErrorCounts, measure
from jscc.fec.rcpc import RCPCFamily

__all__ = ["CRC", "ConvolutionalCode", "ErrorCounts", "RCPCFamily", "measure"]
