name,solution
open,1
trucks,3
shut,0
crews,1
