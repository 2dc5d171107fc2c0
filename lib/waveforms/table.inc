// SPDX-License-Identifier: GPL-3.0-or-later
// The table of waveforms: one line for each folder. The first is the default.
WAVEFORM(scbt)
WAVEFORM(ds)
WAVEFORM(mcbs)
WAVEFORM(jtrd)
WAVEFORM(hsdpa)
