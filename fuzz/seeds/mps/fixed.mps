NAME          BLANKS
ROWS
 N  THE COST
 G  ROW 1
COLUMNS
    MARKER    'MARKER'                 'INTORG'
    COL 1     THE COST           2.5   ROW 1               1.
    COL 2     THE COST            1.
              ROW 1               .5
    MARKER    'MARKER'                 'INTEND'
RHS
              ROW 1              2.5
BOUNDS
 UP           COL 2               3.
ENDATA
