// Package soapytest builds the SoapySDR driver module "coopwave_test", through which tests reach the real
// library without a radio. The files in module describe its device arguments.
package soapytest

import (
	"embed"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
)

//go:embed module
var module embed.FS

// Variable is the environment variable that makes Coopwave load only the modules that it lists. Tests must set
// it to the result of [Build], or SoapySDR would load every installed driver, and some search the network.
const Variable = "COOPWAVE_SOAPY_MODULES"

// Build puts the module into a folder, and returns its path. It is compiled once in a process.
func Build(dir string) (string, error) {
	library, err := compile()
	if err != nil {
		return "", err
	}
	path := filepath.Join(dir, "coopwave_test.so")
	return path, os.WriteFile(path, library, 0o644)
}

var compile = sync.OnceValues(func() ([]byte, error) {
	dir, err := os.MkdirTemp("", "coopwave-module-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	if err := os.CopyFS(dir, module); err != nil {
		return nil, err
	}
	flags, err := exec.Command("pkg-config", "--cflags", "--libs", "SoapySDR", "libzmq").Output()
	if err != nil {
		return nil, fmt.Errorf("pkg-config finds no SoapySDR or libzmq: %w", err)
	}
	path := filepath.Join(dir, "module.so")
	args := []string{"-std=c++17", "-Wall", "-Werror", "-shared", "-fPIC", "-o", path, filepath.Join(dir, "module", "module.cpp")}
	if output, err := exec.Command("g++", append(args, strings.Fields(string(flags))...)...).CombinedOutput(); err != nil {
		return nil, fmt.Errorf("building the SoapySDR test module: %w\n%s", err, output)
	}
	return os.ReadFile(path)
})
