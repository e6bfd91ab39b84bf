package spmd

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/pass"
	"github.com/mmcloughlin/avo/reg"
)

// compile runs three optimizations before avo's own passes: dead code elimination, copy coalescing, and
// folding loads into the instructions that use them.
func compile(file *ir.File) error {
	for _, function := range file.Functions() {
		if err := optimize(function, removeUnused, mergeCopies, foldLoads); err != nil {
			return err
		}
		forgetAnalysis(function)
	}
	if err := pass.Compile.Execute(file); err != nil {
		return explainFailure(file, err)
	}
	return pass.FunctionPass(checkRegisters).Execute(file)
}

func optimize(function *ir.Function, steps ...func(*ir.Function) error) error {
	for _, step := range steps {
		if err := analyse(function); err != nil {
			return wrap(function.Name, err)
		}
		if err := step(function); err != nil {
			return wrap(function.Name, err)
		}
	}
	return nil
}

const registerAdvice = "keep fewer values alive, or put some in a Scratch"

// explainFailure names the function for which avo found too few registers, which avo's error does not.
func explainFailure(file *ir.File, err error) error {
	// It is the last whose allocation was begun.
	for _, function := range slices.Backward(file.Functions()) {
		if function.Allocation != nil && strings.Contains(err.Error(), "allocate registers") {
			return fmt.Errorf("%s: %w; %s", function.Name, err, registerAdvice)
		}
	}
	return err
}

func forgetAnalysis(function *ir.Function) {
	for _, instruction := range function.Instructions() {
		instruction.Pred, instruction.Succ = nil, nil
	}
}

func analyse(function *ir.Function) error {
	forgetAnalysis(function)
	for _, step := range []func(*ir.Function) error{pass.LabelTarget, pass.CFG, pass.Liveness} {
		if err := step(function); err != nil {
			return err
		}
	}
	return nil
}

func remove(function *ir.Function, unwanted func(*ir.Instruction) bool) (removed bool) {
	before := len(function.Nodes)
	function.Nodes = slices.DeleteFunc(function.Nodes, func(node ir.Node) bool {
		instruction, ok := node.(*ir.Instruction)
		return ok && unwanted(instruction)
	})
	return len(function.Nodes) < before
}

func liveAfter(instruction *ir.Instruction, r reg.Register) bool {
	return instruction.LiveOut[r.ID()] != 0
}

func removeUnused(function *ir.Function) error {
	unused := func(instruction *ir.Instruction) bool {
		results := instruction.OutputRegisters()
		isLive := func(r reg.Register) bool { return liveAfter(instruction, r) }
		return len(results) > 0 && !slices.ContainsFunc(results, isLive)
	}
	// Removing an instruction may leave those that fed it unused.
	for remove(function, unused) {
		if err := analyse(function); err != nil {
			return err
		}
	}
	return nil
}

func asCopy(instruction *ir.Instruction) (from, to reg.Virtual, ok bool) {
	if !slices.Contains([]string{"VMOVAPS", "MOVQ", armCopyVector, armCopyIndex}, instruction.Opcode) {
		return nil, nil, false
	}
	from, fromRegister := instruction.Operands[0].(reg.Virtual)
	to, toRegister := instruction.Operands[1].(reg.Virtual)
	return from, to, fromRegister && toRegister
}

// mergeCopies gives both sides of a copy one register where they never hold different live values
// (Chaitin's coalescing).
func mergeCopies(function *ir.Function) error {
	merged := map[reg.ID]reg.ID{}
	root := func(id reg.ID) reg.ID {
		for next, ok := merged[id]; ok; next, ok = merged[id] {
			id = next
		}
		return id
	}
	conflicts := findConflicts(function)
	remove(function, func(instruction *ir.Instruction) bool {
		from, to, ok := asCopy(instruction)
		if !ok {
			return false
		}
		kept, gone := root(from.ID()), root(to.ID())
		if slices.ContainsFunc(conflicts[gone], func(id reg.ID) bool { return root(id) == kept }) {
			return false
		}
		if kept != gone {
			merged[gone] = kept
			conflicts[kept] = append(conflicts[kept], conflicts[gone]...)
		}
		return true
	})
	renameRegisters(function, root)
	return nil
}

// findConflicts lists, for each register, those that are live when it is written, and the reverse.
func findConflicts(function *ir.Function) map[reg.ID][]reg.ID {
	conflicts := map[reg.ID][]reg.ID{}
	for _, instruction := range function.Instructions() {
		from, _, isCopy := asCopy(instruction)
		for _, written := range instruction.OutputRegisters() {
			for live := range instruction.LiveOut {
				if live != written.ID() && (!isCopy || live != from.ID()) {
					conflicts[live] = append(conflicts[live], written.ID())
					conflicts[written.ID()] = append(conflicts[written.ID()], live)
				}
			}
		}
	}
	return conflicts
}

func renameRegisters(function *ir.Function, renamed func(reg.ID) reg.ID) {
	rename := func(r reg.Register) reg.Register {
		if r == nil || renamed(r.ID()) == r.ID() {
			return r
		}
		return reg.NewVirtual(renamed(r.ID()).Index(), r.Kind(), reg.Spec(r.Mask()))
	}
	for _, instruction := range function.Instructions() {
		for _, operands := range [][]operand.Op{instruction.Operands, instruction.Inputs, instruction.Outputs} {
			for i, op := range operands {
				switch op := op.(type) {
				case reg.Register:
					operands[i] = rename(op)
				case operand.Mem:
					op.Base, op.Index = rename(op.Base), rename(op.Index)
					operands[i] = op
				}
			}
		}
	}
}

var (
	commutative = []string{"VADDPS", "VMULPS", "VFMADD231PS", "VFNMADD231PS", "VPADDD", "IMULQ", "ADDQ"}
	takesMemory = append([]string{"VSUBPS", "VMINPS", "VMAXPS", "VPSUBD", "VPSHUFB", "SUBQ"}, commutative...)
)

// foldLoads makes an instruction read memory itself where the load before it serves nothing else.
func foldLoads(function *ir.Function) error {
	folded := map[*ir.Instruction]bool{}
	for i := 1; i < len(function.Nodes); i++ {
		load, isInstruction := function.Nodes[i-1].(*ir.Instruction)
		user, isUser := function.Nodes[i].(*ir.Instruction)
		if !isInstruction || !isUser {
			continue
		}
		isMove := load.Opcode == "VMOVUPS" || load.Opcode == "MOVQ"
		if !isMove || !slices.Contains(takesMemory, user.Opcode) {
			continue
		}
		memory, fromMemory := load.Operands[0].(operand.Mem)
		loaded, toRegister := load.Operands[1].(reg.Register)
		if !fromMemory || !toRegister || slices.ContainsFunc(user.Operands, operand.IsMem) {
			continue
		}
		isLoaded := func(op operand.Op) bool {
			r, ok := op.(reg.Register)
			return ok && r.ID() == loaded.ID()
		}
		operands := slices.Clone(user.Operands)
		if len(operands) == 3 && isLoaded(operands[1]) && slices.Contains(commutative, user.Opcode) {
			operands[0], operands[1] = operands[1], operands[0]
		}
		if !isLoaded(operands[0]) || slices.ContainsFunc(operands[1:], isLoaded) || liveAfter(user, loaded) {
			continue
		}
		operands[0] = memory
		user.Operands = operands
		user.Inputs[slices.IndexFunc(user.Inputs, isLoaded)] = memory
		folded[load] = true
	}
	remove(function, func(instruction *ir.Instruction) bool { return folded[instruction] })
	return nil
}

// checkRegisters catches what avo allows but an AVX2 processor lacks: vector registers 16 to 31.
func checkRegisters(function *ir.Function) error {
	for _, instruction := range function.Instructions() {
		for _, r := range instruction.Registers() {
			if r.Kind() == reg.KindVector && r.ID().Index() >= 16 && strings.HasSuffix(function.Name, "AVX2") {
				return fmt.Errorf("%s needs more than 16 vector registers; %s", function.Name, registerAdvice)
			}
		}
	}
	return nil
}
