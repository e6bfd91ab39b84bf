//go:build linux

// Package iplab makes network namespaces for a testbed that carries IP: one for the testbed, and one for each end.
package iplab

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"time"
)

// FarEnd is the address of B, as A reaches it.
const FarEnd = "10.9.0.2"

// Namespace lasts as long as its holder, a process that ends with its standard input.
type Namespace struct {
	holder *exec.Cmd
	input  io.Closer
}

// Lab has no way to the machine's own network.
type Lab struct{ Testbed, A, B *Namespace }

// New makes the namespaces. For any user but root, they lie in a user namespace.
func New() (*Lab, error) {
	var outer []string
	if os.Geteuid() != 0 {
		outer = []string{"--map-root-user"}
	}
	lab := &Lab{}
	var err error
	lab.Testbed, err = hold(slices.Concat([]string{"unshare", "--net"}, outer))
	for _, end := range []**Namespace{&lab.A, &lab.B} {
		if err == nil {
			*end, err = hold(append(lab.Testbed.Enter(), "unshare", "--net"))
		}
	}
	if err == nil {
		err = lab.Testbed.Run("ip link set lo up && ip tuntap add dev probe mode tun && ip link delete probe")
	}
	if err != nil {
		lab.Close()
		return nil, fmt.Errorf("network namespaces with TUN interfaces need iproute2, and may need root: %w", err)
	}
	return lab, nil
}

func hold(line []string) (*Namespace, error) {
	n := &Namespace{holder: exec.Command(line[0], append(line[1:], "sh", "-c", "echo; exec cat")...)}
	n.holder.Stderr = os.Stderr
	input, inputErr := n.holder.StdinPipe()
	output, outputErr := n.holder.StdoutPipe()
	if err := errors.Join(inputErr, outputErr, n.holder.Start()); err != nil {
		return nil, err
	}
	n.input = input
	// The line comes from within the namespace, so nothing enters before that is there.
	if _, err := bufio.NewReader(output).ReadByte(); err != nil {
		return nil, fmt.Errorf("%s: %w", line[0], errors.Join(err, n.holder.Wait()))
	}
	return n, nil
}

func (n *Namespace) pid() string { return strconv.Itoa(n.holder.Process.Pid) }

// Enter returns the words that run a command in the namespace.
func (n *Namespace) Enter() []string {
	words := []string{"nsenter", "--target", n.pid(), "--net"}
	if os.Geteuid() != 0 {
		words = append(words, "--user", "--preserve-credentials")
	}
	return words
}

// Command returns one that runs in the namespace.
func (n *Namespace) Command(ctx context.Context, line ...string) *exec.Cmd {
	line = append(n.Enter(), line...)
	return exec.CommandContext(ctx, line[0], line[1:]...)
}

// Run runs a line of shell.
func (n *Namespace) Run(script string) error {
	if output, err := n.Command(context.Background(), "sh", "-c", "PATH=$PATH:/usr/sbin:/sbin; "+script).CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w: %s", script, err, output)
	}
	return nil
}

// Await runs a line of shell until it succeeds, for at most a minute.
func (n *Namespace) Await(script string) error {
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(50 * time.Millisecond) {
		if err := n.Run(script); err == nil || time.Now().After(deadline) {
			return err
		}
	}
}

// Connect waits until a testbed has opened cw0 and cw1. It moves them to A and B, and gives them addresses.
func (l *Lab) Connect() error {
	for i, end := range []*Namespace{l.A, l.B} {
		// An interface has a carrier only while a program has it open.
		err := l.Testbed.Await(fmt.Sprintf("ip link set cw%d up && ip link show cw%[1]d | grep -q LOWER_UP && ip link set cw%[1]d netns %s", i, end.pid()))
		if err == nil {
			err = end.Run(fmt.Sprintf("ip address add 10.9.0.%d/24 dev cw%d && ip link set cw%[2]d up", i+1, i))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Close ends the holders. A namespace goes with the last of its processes.
func (l *Lab) Close() {
	for _, n := range []*Namespace{l.A, l.B, l.Testbed} {
		if n != nil {
			n.input.Close()
			// cat has no failure to tell of.
			_ = n.holder.Wait()
		}
	}
}
