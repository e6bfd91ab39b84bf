package spmd

// Complex is a complex64 for each element.
type Complex struct{ Re, Im Float }

// Add returns a + b.
func (a Complex) Add(b Complex) Complex { return Complex{a.Re.Add(b.Re), a.Im.Add(b.Im)} }

// Sub returns a - b.
func (a Complex) Sub(b Complex) Complex { return Complex{a.Re.Sub(b.Re), a.Im.Sub(b.Im)} }

// Scale returns a · s.
func (a Complex) Scale(s Float) Complex { return Complex{a.Re.Mul(s), a.Im.Mul(s)} }

// Conj returns a*.
func (a Complex) Conj() Complex { return Complex{a.Re, a.Im.Neg()} }

// Mul returns a · b.
func (a Complex) Mul(b Complex) Complex {
	return Complex{a.Re.Mul(b.Re).SubProduct(a.Im, b.Im), a.Re.Mul(b.Im).AddProduct(a.Im, b.Re)}
}

// MulConj returns a · b*.
func (a Complex) MulConj(b Complex) Complex {
	return Complex{a.Dot(b), a.Im.Mul(b.Re).SubProduct(a.Re, b.Im)}
}

// AddProduct returns a + b·c.
func (a Complex) AddProduct(b, c Complex) Complex {
	return Complex{a.Re.AddProduct(b.Re, c.Re).SubProduct(b.Im, c.Im), a.Im.AddProduct(b.Re, c.Im).AddProduct(b.Im, c.Re)}
}

// SubProduct returns a - b·c.
func (a Complex) SubProduct(b, c Complex) Complex {
	return Complex{a.Re.SubProduct(b.Re, c.Re).AddProduct(b.Im, c.Im), a.Im.SubProduct(b.Re, c.Im).SubProduct(b.Im, c.Re)}
}

// Dot returns Re(a · b*).
func (a Complex) Dot(b Complex) Float { return a.Re.Mul(b.Re).AddProduct(a.Im, b.Im) }

// Power returns |a|².
func (a Complex) Power() Float { return a.Dot(a) }

// Var returns a variable that starts as a.
func (a Complex) Var() ComplexVar { return ComplexVar{Complex{a.Re.Var().Float, a.Im.Var().Float}} }

// ComplexVar is a Complex that can be changed.
type ComplexVar struct{ Complex }

// Set changes the variable.
func (v ComplexVar) Set(to Complex) {
	FloatVar{v.Re}.Set(to.Re)
	FloatVar{v.Im}.Set(to.Im)
}
