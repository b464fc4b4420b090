"""USRPs and Soapy radios: naming, tuning, streaming, and watching their drivers."""
