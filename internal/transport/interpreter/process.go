// Package interpreter runs Python processes, and exchanges messages with them.
//
// A message lies in memory that both processes share. A notice of 8 bytes on a pipe gives its kind and size. Requests and
// replies take turns, so neither side ever waits for room.
package interpreter

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"sync"
	"time"
)

// Kind says what a message is.
type Kind byte

// The requests, and the replies. python/coopwave/_host.py has the same.
const (
	Start Kind = 'S'
	Work  Kind = 'W'
	Stop  Kind = 'E'

	done   Kind = 'D'
	ended  Kind = 'Z'
	failed Kind = 'X'
)

// ErrEnded is the reply of a block that has ended its stream.
var ErrEnded = errors.New("end of stream")

// exitPatience is how long a process gets to close its files and run its exit handlers.
const exitPatience = 2 * time.Second

// Process is one interpreter. Only Kill may be called while another method runs.
type Process struct {
	command *exec.Cmd
	// The process kills itself and its children when the lifeline closes, which it does however this program ends.
	requests, replies, lifeline *os.File
	memory                      memory
	notice                      [8]byte
	// broken says that a call has failed, after which the process is in no known state.
	broken bool

	// mutex keeps a signal from going to a process ID that is free again.
	mutex  sync.Mutex
	reaped bool
}

// Room returns the place for a request of that size. It is valid until the call, and overwrites the last reply.
func (p *Process) Room(size int) ([]byte, error) { return p.memory.first(size) }

// Call sends the request that lies in [Process.Room], and waits for the reply. That is valid until the next request.
func (p *Process) Call(kind Kind, size int) ([]byte, error) {
	binary.LittleEndian.PutUint32(p.notice[4:], uint32(size))
	p.notice[0] = byte(kind)
	if _, err := p.requests.Write(p.notice[:]); err != nil {
		return nil, p.explainEnd()
	}
	return p.awaitReply()
}

func (p *Process) awaitReply() ([]byte, error) {
	if _, err := io.ReadFull(p.replies, p.notice[:]); err != nil {
		return nil, p.explainEnd()
	}
	reply, err := p.memory.first(int(binary.LittleEndian.Uint32(p.notice[4:])))
	switch kind := Kind(p.notice[0]); {
	case err != nil:
	case kind == done:
		return reply, nil
	case kind == ended:
		return nil, ErrEnded
	case kind == failed:
		err = errors.New(string(reply))
	default:
		err = errors.New("its Python code has written to the file descriptor of the link to Coopwave")
	}
	p.broken = true
	return nil, err
}

func (p *Process) explainEnd() error {
	p.broken = true
	p.wait()
	return fmt.Errorf("its Python process has ended unasked (%v)", p.command.ProcessState)
}

// Kill ends the process and its children at once. A call that is waiting then fails.
func (p *Process) Kill() {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if !p.reaped {
		killGroup(p.command.Process)
	}
}

// wait lets the process exit, and kills it if it takes too long.
func (p *Process) wait() {
	if p.command.ProcessState != nil {
		return
	}
	p.requests.Close()
	impatience := time.AfterFunc(exitPatience, p.Kill)
	defer impatience.Stop()
	// The pipe closes with the process. Until that is reaped, its group can be killed without a race.
	_, _ = io.Copy(io.Discard, p.replies)
	p.Kill()
	p.mutex.Lock()
	defer p.mutex.Unlock()
	_ = p.command.Wait() // ProcessState has the outcome.
	p.reaped = true
}

func (p *Process) close() {
	p.wait()
	p.release()
}

func (p *Process) release() {
	for _, file := range []*os.File{p.requests, p.replies, p.lifeline} {
		file.Close()
	}
	p.memory.close()
}
