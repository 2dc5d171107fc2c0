# SPDX-License-Identifier: GPL-3.0-or-later
"""What stcdma measure is made of. It is used through that command, and is no public API."""
