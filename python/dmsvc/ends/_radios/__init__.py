"""USRPs and Soapy radios, driven through their own APIs.

`driver` starts a process for each radio, and calls the `open_radio.OpenRadio` in it. The other
modules run there: `uhd` and `soapy` speak to the APIs, `tuning` sets a radio up, and two streamers
keep it fed and emptied.
"""
