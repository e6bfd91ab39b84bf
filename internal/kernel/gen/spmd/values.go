package spmd

// Index is an int that is the same for all elements: a loop counter, a size, an offset.
type Index struct {
	k   *Kernel
	get func() value
}

func (k *Kernel) index(v value) Index { return Index{k, func() value { return v }} }

func (a Index) apply(operator string, b Index) Index {
	return a.k.index(a.k.target.indexOperation(operator, a.get(), b.get()))
}

// Add returns a + b.
func (a Index) Add(b Index) Index { return a.apply("+", b) }

// Sub returns a - b.
func (a Index) Sub(b Index) Index { return a.apply("-", b) }

// Mul returns a · b.
func (a Index) Mul(b Index) Index { return a.apply("*", b) }

// Xor returns a ^ b.
func (a Index) Xor(b Index) Index { return a.apply("^", b) }

// And returns a & b.
func (a Index) And(b Index) Index { return a.apply("&", b) }

// Plus returns a + b.
func (a Index) Plus(b int) Index { return a.Add(a.k.Fixed(b)) }

// Times returns a · b.
func (a Index) Times(b int) Index { return a.Mul(a.k.Fixed(b)) }

// Int gives every element the index as its value.
func (a Index) Int() Int { return a.k.int(a.k.target.spread(a.get())) }

// Var returns a variable that starts as a.
func (a Index) Var() IndexVar { return IndexVar{a.k.index(a.k.target.indexVariable(a.get()))} }

// IndexVar is an Index that can be changed.
type IndexVar struct{ Index }

// Set changes the variable.
func (v IndexVar) Set(to Index) { v.k.target.assignIndex(v.get(), to.get()) }

// Float is a float32 for each element.
type Float struct {
	k   *Kernel
	get func() value
}

func (k *Kernel) float(v value) Float { return Float{k, func() value { return v }} }

func (a Float) apply(op *operation, b Float) Float {
	return a.k.float(a.k.target.operation(op, a.get(), b.get()))
}

// Add returns a + b.
func (a Float) Add(b Float) Float { return a.apply(floatAdd, b) }

// Sub returns a - b.
func (a Float) Sub(b Float) Float { return a.apply(floatSub, b) }

// Mul returns a · b.
func (a Float) Mul(b Float) Float { return a.apply(floatMul, b) }

// Div returns a / b.
func (a Float) Div(b Float) Float { return a.apply(floatDiv, b) }

// Min returns the lesser value, or b if either is NaN.
func (a Float) Min(b Float) Float { return a.apply(floatMin, b) }

// Max returns the greater value, or b if either is NaN.
func (a Float) Max(b Float) Float { return a.apply(floatMax, b) }

// Plus returns a + b.
func (a Float) Plus(b float64) Float { return a.Add(a.k.Const(b)) }

// Times returns a · b.
func (a Float) Times(b float64) Float { return a.Mul(a.k.Const(b)) }

// AtLeast returns a, raised to low if it is less or NaN.
func (a Float) AtLeast(low float64) Float { return a.Max(a.k.Const(low)) }

// AtMost returns a, lowered to high if it is more or NaN.
func (a Float) AtMost(high float64) Float { return a.Min(a.k.Const(high)) }

// Sqrt returns the square root.
func (a Float) Sqrt() Float { return a.k.float(a.k.target.operation(floatSqrt, a.get())) }

// AddProduct returns a + b·c, rounded once.
func (a Float) AddProduct(b, c Float) Float {
	return a.k.float(a.k.target.multiplyAdd(false, b.get(), c.get(), a.get()))
}

// SubProduct returns a - b·c, rounded once.
func (a Float) SubProduct(b, c Float) Float {
	return a.k.float(a.k.target.multiplyAdd(true, b.get(), c.get(), a.get()))
}

const signBit = 1 << 31

// Neg returns -a.
func (a Float) Neg() Float { return a.FlipSign(a.k.Word(signBit)) }

// Abs returns |a|.
func (a Float) Abs() Float { return a.Bits().And(a.k.Word(signBit - 1)).AsFloat() }

// Sign returns the sign bit of a, in place.
func (a Float) Sign() Int { return a.Bits().And(a.k.Word(signBit)) }

// FlipSign negates a where sign, which has no other bit set, has its top bit set.
func (a Float) FlipSign(sign Int) Float { return a.Bits().Xor(sign).AsFloat() }

// Bits returns the bit pattern of a.
func (a Float) Bits() Int { return a.k.int(a.k.target.reinterpret(intKind, a.get())) }

// ToInt drops the fraction of a, and returns an int32. Out of range, and for NaN, that is -2³¹.
func (a Float) ToInt() Int { return a.k.int(a.k.target.operation(floatToInt, a.get())) }

// Less reports where a < b.
func (a Float) Less(b Float) Mask { return Mask{a.k.target.less(a.get(), b.get())} }

// Var returns a variable that starts as a. Only a variable carries a value from one round of a loop
// to the next.
func (a Float) Var() FloatVar { return FloatVar{a.k.float(a.k.target.variable(a.get()))} }

// FloatVar is a Float that can be changed.
type FloatVar struct{ Float }

// Set changes the variable.
func (v FloatVar) Set(to Float) { v.k.target.assign(v.get(), to.get()) }

// Mask is a condition for each element.
type Mask struct{ v value }

// Select returns ifSet where the mask holds, and ifClear elsewhere.
func Select(mask Mask, ifSet, ifClear Float) Float {
	return ifSet.k.float(ifSet.k.target.choose(mask.v, ifSet.get(), ifClear.get()))
}

// SelectInt is [Select] for integers.
func SelectInt(mask Mask, ifSet, ifClear Int) Int {
	return ifSet.k.int(ifSet.k.target.choose(mask.v, ifSet.get(), ifClear.get()))
}

// Int is a uint32 for each element.
type Int struct {
	k   *Kernel
	get func() value
}

func (k *Kernel) int(v value) Int { return Int{k, func() value { return v }} }

func (a Int) apply(op *operation, b Int) Int {
	return a.k.int(a.k.target.operation(op, a.get(), b.get()))
}

func (a Int) shift(op *operation, bits int) Int { return a.k.int(a.k.target.shift(op, a.get(), bits)) }

// Add returns a + b.
func (a Int) Add(b Int) Int { return a.apply(intAdd, b) }

// Sub returns a - b.
func (a Int) Sub(b Int) Int { return a.apply(intSub, b) }

// And returns a & b.
func (a Int) And(b Int) Int { return a.apply(intAnd, b) }

// Or returns a | b.
func (a Int) Or(b Int) Int { return a.apply(intOr, b) }

// Xor returns a ^ b.
func (a Int) Xor(b Int) Int { return a.apply(intXor, b) }

// Min returns the lesser value.
func (a Int) Min(b Int) Int { return a.apply(intMin, b) }

// Max returns the greater value.
func (a Int) Max(b Int) Int { return a.apply(intMax, b) }

// PlusOneWhere adds 1 where the mask holds.
func (a Int) PlusOneWhere(mask Mask) Int { return a.k.int(a.k.target.count(mask.v, a.get())) }

// Left returns a << bits.
func (a Int) Left(bits int) Int { return a.shift(shiftLeft, bits) }

// Right returns a >> bits.
func (a Int) Right(bits int) Int { return a.shift(shiftRight, bits) }

// RightSigned returns a >> bits, with copies of the top bit shifted in.
func (a Int) RightSigned(bits int) Int { return a.shift(shiftRightSigned, bits) }

// RotateLeft rotates the bits of a.
func (a Int) RotateLeft(bits int) Int { return a.shift(rotateLeft, bits) }

// ToFloat converts a, read as an int32.
func (a Int) ToFloat() Float { return a.k.float(a.k.target.operation(intToFloat, a.get())) }

// AsFloat returns the float32 with the bit pattern a.
func (a Int) AsFloat() Float { return a.k.float(a.k.target.reinterpret(floatKind, a.get())) }

// Var returns a variable that starts as a.
func (a Int) Var() IntVar { return IntVar{a.k.int(a.k.target.variable(a.get()))} }

// IntVar is an Int that can be changed.
type IntVar struct{ Int }

// Set changes the variable.
func (v IntVar) Set(to Int) { v.k.target.assign(v.get(), to.get()) }
