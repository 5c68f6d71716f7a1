objective value:                                   12
open                                                1 	(obj:5)
shut                                               -0 	(obj:-3)
trucks                                              3 	(obj:2)
crews                                               1 	(obj:1)
