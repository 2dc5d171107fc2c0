# SPDX-License-Identifier: GPL-3.0-or-later
UHD_MODULES: str
