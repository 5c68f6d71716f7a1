min
 - 3 a - 2 b - 4 on + [ 2 a ^ 2 - 2 a * b ] / 2
st
 disc: [ a * a + b^2 ] <= 1e1
 when: on = 1 -> a + b >= 5
bounds
 a <= 3
 3 >= b
gen a b
bin on
end
