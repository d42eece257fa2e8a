"""The test report and the certificate of a batch. ``document.py`` puts the chapters in order."""
