// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/attributes.h>

#ifdef gnuradio_dmsvc_EXPORTS
#define DMSVC_API __GR_ATTR_EXPORT
#else
#define DMSVC_API __GR_ATTR_IMPORT
#endif
