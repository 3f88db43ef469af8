"""The set-ups and release files of LADiM, the tracker that many users come from."""
