# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings: SigMF and its archives, WAV, NumPy, MATLAB, file-meta and raw files."""

from .layout import Recording as Recording
from .reading import open_recording as open_recording
from .source import recording_source as recording_source
from .writing import sigmf_paths as sigmf_paths
from .writing import sigmf_writer as sigmf_writer
