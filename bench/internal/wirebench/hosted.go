package wirebench

import (
	"bufio"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os/exec"
	"sync"
	"syscall"

	"github.com/plinth-exchange/plinth/bench/internal/load"
)

// hosted is the benchmark's end of a host, with the clients of its server.
type hosted struct {
	*load.Pool
	ready answer

	mu      sync.Mutex
	input   io.WriteCloser // nil for an exchange that is not ours
	answers *json.Decoder
	wait    func() error
	gone    bool // it has given its last answer
}

// startHost runs a host as the given command, or with none in this process.
func startHost(command []string, s settings, logger *slog.Logger) (*hosted, error) {
	text, err := json.Marshal(s)
	if err != nil {
		return nil, err
	}
	h := &hosted{}
	if len(command) == 0 {
		h.startHere(logger)
	} else if err := h.startChild(command, logger); err != nil {
		return nil, fmt.Errorf("cannot start the server's process: %w", err)
	}
	_, _ = h.input.Write(text) // a host that has gone shows in its answer
	if h.ready, err = h.listen(); err != nil {
		return nil, errors.Join(err, h.close())
	}
	return h, nil
}

func (h *hosted) startHere(logger *slog.Logger) {
	questions, input := io.Pipe()
	answers, output := io.Pipe()
	ended := make(chan error, 1)
	go func() {
		err := Host(questions, output, logger)
		ended <- errors.Join(err, questions.Close(), output.Close())
	}()
	h.input, h.answers, h.wait = input, json.NewDecoder(answers), func() error { return <-ended }
}

func (h *hosted) startChild(command []string, logger *slog.Logger) error {
	child := exec.Command(command[0], command[1:]...)
	// Out of reach of the terminal's interrupt, so that it is stopped in good order.
	child.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	input, inputErr := child.StdinPipe()
	answers, answersErr := child.StdoutPipe()
	log, logErr := child.StderrPipe()
	if err := cmp.Or(inputErr, answersErr, logErr); err != nil {
		return err
	}
	if err := child.Start(); err != nil {
		return err
	}
	var relay sync.WaitGroup
	relay.Go(func() {
		for lines := bufio.NewScanner(log); lines.Scan(); {
			if logger != nil {
				logger.Warn("the server's process says", "line", lines.Text())
			}
		}
		_, _ = io.Copy(io.Discard, log) // after a line that is too long, so that the child never blocks
	})
	h.input, h.answers = input, json.NewDecoder(answers)
	h.wait = func() error {
		relay.Wait()
		return child.Wait()
	}
	return nil
}

// ask gives the zero answer for an exchange that is not ours.
func (h *hosted) ask(q question) (answer, error) {
	if h.input == nil {
		return answer{}, nil
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	_ = json.NewEncoder(h.input).Encode(q) // a host that has gone shows in its answer
	return h.listen()
}

func (h *hosted) listen() (a answer, err error) {
	if err = h.answers.Decode(&a); err != nil {
		err = errors.New("the server's process has ended")
	} else if a.Error != "" {
		err = errors.New(a.Error)
	}
	h.gone = h.gone || err != nil
	return a, err
}

func (h *hosted) close() (err error) {
	if _ = h.input.Close(); !h.gone {
		_, err = h.listen()
	}
	return errors.Join(err, h.wait())
}
