package convolutional

import (
	"math/bits"
	"slices"
)

// This file makes the tables of the trellis that the kernels take.
//
// Butterfly j joins the states 2j and 2j+1 to the states j and j + states/2.
// The label of a branch has coded bit i as its bit i, and may have the information bit above those.

// prescale multiplies the labels and states in a kernel's table, which saves it a shift at each use.
const prescale = 8

func (c *Code) states() int { return 1 << c.memory }

func parity(x uint) uint { return uint(bits.OnesCount(x) & 1) }

// input returns the information bit that leads to a value of the register.
func (c *Code) input(register uint) uint {
	if c.feedback != 0 {
		return parity(register & c.feedback)
	}
	return register >> c.memory
}

// butterflyLabels returns the labels of the branches even to lower, odd to lower, even to upper and odd to upper.
func (c *Code) butterflyLabels(butterfly uint, withInfo bool) (labels [4]uint) {
	for branch := range uint(4) {
		upper, odd := branch/2, branch%2
		register := upper<<c.memory | butterfly<<1 | odd
		for bit, taps := range c.outputs {
			labels[branch] |= parity(register&taps) << bit
		}
		labels[branch] ^= c.inverted
		if withInfo {
			labels[branch] |= c.input(register) << c.Outputs()
		}
	}
	return labels
}

// hasOppositeLabels reports whether the two branches that leave or enter a state differ in every coded bit.
// They do if each polynomial taps both ends of the register.
func (c *Code) hasOppositeLabels() bool {
	bothEnds := uint(1)<<c.memory | 1
	return !slices.ContainsFunc(c.outputs, func(taps uint) bool { return taps&bothEnds != bothEnds })
}

// labelTables holds the arguments of kernel.BCJR that describe the trellis.
type labelTables struct {
	// bits is the size of a label.
	bits int
	// branches has the labels of each butterfly. pairs has, for each bit, the labels that differ only in it.
	branches, pairs []int32
}

func (c *Code) labelTables(withInfo bool) labelTables {
	tables := labelTables{bits: c.Outputs()}
	if withInfo {
		tables.bits++
	}
	for butterfly := range uint(c.states() / 2) {
		for _, label := range c.butterflyLabels(butterfly, withInfo) {
			tables.branches = append(tables.branches, int32(prescale*label))
		}
	}
	for bit := range tables.bits {
		for label := range int32(1) << tables.bits {
			if label>>bit&1 == 0 {
				tables.pairs = append(tables.pairs, prescale*label, prescale*(label|1<<bit))
			}
		}
	}
	return tables
}

// halfRateOrder returns the table of kernel.HalfRateBCJR, or nil if that cannot decode the code.
// The table has the butterflies in rounds of four, one for each label of their first branch.
func (c *Code) halfRateOrder() []int32 {
	if c.Outputs() != 2 || c.memory < 3 || !c.hasOppositeLabels() {
		return nil
	}
	order := make([]int32, c.states())
	var found [4]int
	for butterfly := range int32(c.states() / 2) {
		label := c.butterflyLabels(uint(butterfly), false)[0]
		at := 2 * (4*found[label] + int(label))
		if at >= len(order) {
			return nil
		}
		order[at] = prescale * 2 * butterfly
		order[at+1] = prescale * butterfly
		found[label]++
	}
	return order
}

// thirdRateTables holds the arguments of kernel.ThirdRateBCJR that describe the trellis.
type thirdRateTables struct {
	order      []int32
	classSizes [4]int32
}

// thirdRateTables returns nil if that kernel cannot decode the code.
func (c *Code) thirdRateTables() *thirdRateTables {
	if c.Outputs() != 3 || !c.hasOppositeLabels() {
		return nil
	}
	const allBits = 7
	var tables thirdRateTables
	for class := range uint(len(tables.classSizes)) {
		for butterfly := range int32(c.states() / 2) {
			label := c.butterflyLabels(uint(butterfly), false)[0]
			first, second := 2*butterfly, 2*butterfly+1
			if allBits-label == class {
				first, second = second, first
			} else if label != class {
				continue
			}
			tables.order = append(tables.order, prescale*first, prescale*second, prescale*butterfly)
			tables.classSizes[class]++
		}
	}
	return &tables
}
