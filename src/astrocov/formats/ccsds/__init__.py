"""CCSDS navigation messages. One front end turns KVN and XML into the same stream of entries."""
