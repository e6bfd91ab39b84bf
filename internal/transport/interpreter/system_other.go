//go:build !unix

package interpreter

import (
	"errors"
	"os"
	"os/exec"
)

func ownGroup(*exec.Cmd)                     {}
func killGroup(*os.Process)                  {}
func blockingPipe() (r, w *os.File, _ error) { return nil, nil, errors.ErrUnsupported }
func mapFile(*os.File, int) ([]byte, error)  { return nil, errors.ErrUnsupported }
func unmap([]byte)                           {}
