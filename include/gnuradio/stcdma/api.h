// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/attributes.h>

#ifdef gnuradio_stcdma_EXPORTS
#define STCDMA_API __GR_ATTR_EXPORT
#else
#define STCDMA_API __GR_ATTR_IMPORT
#endif
