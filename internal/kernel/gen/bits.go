package main

func init() {
	const layout = "\nEach word holds the bytes of four lanes, and a row has n words."

	define("bits", "PackLabels", "joins each run of width rows of bits into one row of labels, first bit highest."+layout, func(k *Kernel) {
		n := k.Over("words")
		labels, bits := k.Words("labels", "rows*n"), k.Words("bits", "rows*width*n")
		width, _, rows := k.Count("width"), k.Count("words"), k.DerivedCount("rows", "len(labels) / n")
		k.Loop(rows, func(row Index) {
			label, first := k.Word(0).Var(), bits.From(row.Mul(width).Mul(n))
			k.Loop(width, func(bit Index) { label.Set(label.Add(label.Int).Add(first.Plane(bit).Load())) })
			labels.Plane(row).Store(label.Int)
		})
	})
	define("bits", "UnpackLabels", "is the inverse of PackLabels."+layout, func(k *Kernel) {
		n := k.Over("words")
		bits, labels := k.Words("bits", "rows*width*n"), k.Words("labels", "rows*n")
		width, _, rows := k.Count("width"), k.Count("words"), k.DerivedCount("rows", "len(labels) / n")
		k.Loop(rows, func(row Index) {
			label, first := labels.Plane(row).Load().Var(), bits.From(row.Mul(width).Mul(n))
			k.LoopDown(width, func(bit Index) {
				first.Plane(bit).Store(label.And(k.Word(0x01010101)))
				label.Set(label.Right(1))
			})
		})
	})
}

func init() {
	define("bits", "ShiftCRC", `feeds rows of n bits into n CRC registers. Registers and polynomial are aligned to the top bit.`, func(k *Kernel) {
		registers, bits := k.Words("registers"), k.Bytes("bits", "rows*n")
		polynomial, rows := k.Count("polynomial").Int(), k.DerivedCount("rows", "len(bits) / max(n, 1)")
		register := registers.Load().Var()
		k.Loop(rows, func(row Index) {
			feedback := bits.Plane(row).Load().Left(31).Xor(register.Int).RightSigned(31)
			register.Set(register.Left(1).Xor(feedback.And(polynomial)))
		})
		registers.Store(register.Int)
	})
}
