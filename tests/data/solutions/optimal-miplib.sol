=obj= 12
open 1
trucks 3.0
crews 1
