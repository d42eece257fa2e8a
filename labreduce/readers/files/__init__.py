"""The first stage: the bytes of a text file, a workbook or a TDMS file become rows of cells."""
