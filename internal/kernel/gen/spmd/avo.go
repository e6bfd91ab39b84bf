package spmd

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	"github.com/mmcloughlin/avo/operand"
)

// emit adds the instruction of that name.
func emit(context *build.Context, mnemonic string, operands ...value) {
	arguments := make([]reflect.Value, len(operands))
	for i, operand := range operands {
		arguments[i] = reflect.ValueOf(operand)
	}
	reflect.ValueOf(context).MethodByName(mnemonic).Call(arguments)
}

func address(argument gotypes.Component) operand.Mem {
	resolved, err := argument.Resolve()
	if err != nil {
		panic(err)
	}
	return resolved.Addr
}

// scalarAddress returns where a float32 argument is, or one part of a complex64.
func scalarAddress(context *build.Context, a *argument, part int) operand.Mem {
	param := context.Param(a.name)
	switch {
	case a.goType != "complex64":
		return address(param)
	case part == 0:
		return address(param.Real())
	}
	return address(param.Imag())
}

// constantPool is the read-only data of one assembly file.
type constantPool struct {
	name  string
	words []uint32
}

// address returns where these words stand in a row, adding them if need be.
func (p *constantPool) address(words ...uint32) operand.Mem {
	at := 0
	for ; at < len(p.words); at++ {
		if rest := p.words[at:]; slices.Equal(rest[:min(len(rest), len(words))], words) {
			break
		}
	}
	if at == len(p.words) {
		p.words = append(p.words, words...)
	}
	return operand.NewDataAddr(operand.NewStaticSymbol(p.name), 4*at)
}

func (p *constantPool) write(context *build.Context) {
	if len(p.words) == 0 {
		return
	}
	context.StaticGlobal(p.name)
	context.DataAttributes(attr.RODATA | attr.NOPTR)
	for pair := range slices.Chunk(p.words, 2) {
		pair = append(pair, 0)
		context.AppendDatum(operand.U64(uint64(pair[1])<<32 | uint64(pair[0])))
	}
}

func wrap(name string, err error) error {
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}
