# SPDX-License-Identifier: GPL-3.0-or-later
"""The stcdma command. Its flags and JSON keys are public; these modules are not."""
