package spmd

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/printer"
	"github.com/mmcloughlin/avo/reg"
)

// armRegisters has the numbers of the registers that kernels may use.
// R18 belongs to the operating system, R25 is poolRegister, and Go reserves those above.
var armRegisters = map[reg.Kind][]int{
	reg.KindGP:     slices.Concat(upTo(18), []int{19, 20, 21, 22, 23, 24}),
	reg.KindVector: upTo(32),
}

func upTo(count int) []int {
	numbers := make([]int, count)
	for i := range numbers {
		numbers[i] = i
	}
	return numbers
}

// allocation gives the number of each virtual register.
type allocation map[reg.ID]int

// assemble optimizes the functions that the target has collected, allocates their registers and prints them.
func (a *neonTarget) assemble(config printer.Config) ([]byte, error) {
	file, err := a.Result()
	if err != nil {
		return nil, err
	}
	out := bytes.NewBufferString("// " + config.GeneratedWarning() + "\n\n#include \"textflag.h\"\n")
	for _, function := range file.Functions() {
		if err := optimize(function, removeUnused, mergeCopies); err != nil {
			return nil, err
		}
		if err := analyse(function); err != nil {
			return nil, err
		}
		numbers, err := allocate(function)
		if err != nil {
			return nil, err
		}
		hoistInvariants(function, numbers)
		a.print(out, function, numbers)
	}
	if words := a.constants.words; len(words) > 0 {
		out.WriteString("\n")
		for i := 0; i < len(words); i += 2 {
			fmt.Fprintf(out, "DATA %s<>+%d(SB)/8, $0x%08x%08x\n", a.constants.name, 4*i, words[i+1], words[i])
		}
		fmt.Fprintf(out, "GLOBL %s<>(SB), RODATA|NOPTR, $%d\n", a.constants.name, 4*len(words))
	}
	return out.Bytes(), nil
}

// allocate gives each register, in the order of first writing, the lowest number that none of its conflicts has.
func allocate(function *ir.Function) (allocation, error) {
	conflicts := findConflicts(function)
	numbers := allocation{}
	for _, instruction := range function.Instructions() {
		for _, written := range instruction.OutputRegisters() {
			if _, isDone := numbers[written.ID()]; isDone {
				continue
			}
			free := numbers.unused(written.Kind(), conflicts[written.ID()])
			if len(free) == 0 {
				return nil, fmt.Errorf("%s needs more registers than arm64 has; %s", function.Name, registerAdvice)
			}
			numbers[written.ID()] = free[0]
		}
	}
	return numbers, nil
}

// unused returns the numbers of one kind that none of these registers has.
func (numbers allocation) unused(kind reg.Kind, registers []reg.ID) []int {
	taken := map[int]bool{}
	for _, id := range registers {
		if number, has := numbers[id]; has && id.Kind() == kind {
			taken[number] = true
		}
	}
	return slices.DeleteFunc(slices.Clone(armRegisters[kind]), func(number int) bool { return taken[number] })
}

// hoistInvariants loads constants and arguments once, into the registers that are left over.
// Those that the innermost loops use most come first.
func hoistInvariants(function *ir.Function, numbers allocation) {
	writes := map[reg.ID]int{}
	for _, instruction := range function.Instructions() {
		for _, written := range instruction.OutputRegisters() {
			writes[written.ID()]++
		}
	}
	// Loads of the same thing have the same opcode.
	loads, uses := map[string][]*ir.Instruction{}, map[string]int{}
	for instruction, depth := range loopDepths(function) {
		results := instruction.OutputRegisters()
		if len(instruction.Inputs) == 0 && len(results) == 1 && writes[results[0].ID()] == 1 {
			const usualRounds = 8
			loads[instruction.Opcode] = append(loads[instruction.Opcode], instruction)
			weight := 1
			for range depth {
				weight *= usualRounds
			}
			uses[instruction.Opcode] += weight
		}
	}
	all := slices.Collect(maps.Keys(numbers))
	free := map[reg.Kind][]int{}
	for kind := range armRegisters {
		free[kind] = numbers.unused(kind, all)
	}
	var hoisted []ir.Node
	for _, opcode := range slices.SortedFunc(maps.Keys(uses), func(a, b string) int { return cmp.Or(uses[b]-uses[a], cmp.Compare(a, b)) }) {
		same := loads[opcode]
		kind := same[0].OutputRegisters()[0].Kind()
		if len(free[kind]) == 0 || uses[opcode] == 1 {
			continue
		}
		for _, load := range same {
			numbers[load.OutputRegisters()[0].ID()] = free[kind][0]
		}
		free[kind] = free[kind][1:]
		remove(function, func(instruction *ir.Instruction) bool { return slices.Contains(same, instruction) })
		hoisted = append(hoisted, same[0])
	}
	function.Nodes = append(hoisted, function.Nodes...)
}

// loopDepths returns how many loops each instruction is in. A loop runs from a label to a later jump to it.
func loopDepths(function *ir.Function) map[*ir.Instruction]int {
	depths := map[*ir.Instruction]int{}
	open := map[ir.Label]bool{}
	for _, node := range slices.Backward(function.Nodes) {
		switch node := node.(type) {
		case ir.Label:
			delete(open, node)
		case *ir.Instruction:
			// Only the jump that ends a loop has a label that is still to come, going backward.
			if target := node.TargetLabel(); target != nil && slices.Index(function.Nodes, ir.Node(*target)) < slices.Index(function.Nodes, ir.Node(node)) {
				open[*target] = true
			}
			depths[node] = len(open)
		}
	}
	return depths
}

func (a *neonTarget) print(out *bytes.Buffer, function *ir.Function, numbers allocation) {
	fmt.Fprintf(out, "\n// %s\nTEXT ·%s(SB), NOSPLIT, $0-%d\n", function.Stub(), function.Name, function.ArgumentBytes())
	usesPool := func(instruction *ir.Instruction) bool { return strings.Contains(instruction.Opcode, poolRegister) }
	if slices.ContainsFunc(function.Instructions(), usesPool) {
		fmt.Fprintf(out, "\tMOVD $%s<>(SB), %s\n", a.constants.name, poolRegister)
	}
	for _, node := range function.Nodes {
		switch node := node.(type) {
		case ir.Label:
			fmt.Fprintf(out, "\n%s:\n", node)
		case *ir.Instruction:
			for line := range strings.Lines(a.spell(node, numbers)) {
				fmt.Fprintf(out, "\t%s\n", strings.TrimSpace(line))
			}
		}
	}
}

// spell returns an instruction as Go's assembler takes it, or nothing for a copy of a register to itself.
func (a *neonTarget) spell(instruction *ir.Instruction, numbers allocation) string {
	text := instruction.Opcode
	var fields []uint32
	for i, op := range instruction.Operands {
		if operand.IsRegister(op) {
			number := numbers[op.(reg.Register).ID()]
			text = strings.ReplaceAll(text, fmt.Sprintf("{%d}", i), strconv.Itoa(number))
			fields = append(fields, uint32(number))
		}
	}
	if _, _, isCopy := asCopy(instruction); isCopy && fields[0] == fields[1] {
		return ""
	}
	code, isEncoded := a.encodings[instruction.Opcode]
	if !isEncoded {
		return text
	}
	const firstSource, secondSource = 5, 16
	code |= fields[len(fields)-1] | fields[0]<<firstSource
	if len(instruction.Inputs) > 1 {
		code |= fields[1] << secondSource
	}
	return fmt.Sprintf("WORD $0x%08x // %s", code, text)
}
