package archive_test

import (
	"bytes"
	"errors"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/latchkey-kit/latchkey/app/service/internal/archive"
	"github.com/latchkey-kit/latchkey/domain"
)

func sample(t testing.TB) []byte {
	var file bytes.Buffer
	w, err := archive.NewWriter(&file, time.Unix(1e9, 0).UTC())
	if err := errors.Join(err, w.Write(archive.Line{Links: []domain.Link{{ID: "link", Uses: 1}}}), w.Write(archive.Line{Keys: []byte("sealed")}), w.Finish()); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

// read also checks that each line can be found again.
func read(t *testing.T, file []byte) (lines []archive.Line, err error) {
	err = archive.Scan(bytes.NewReader(file), func(line *archive.Line, at archive.Span) {
		if again, err := archive.Read(bytes.NewReader(file), at); err != nil || !reflect.DeepEqual(&again, line) {
			t.Fatalf("read %+v as %+v, %v", line, again, err)
		}
		lines = append(lines, *line)
	})
	return lines, err
}

func TestEveryCutAndFlipIsNoticed(t *testing.T) {
	file := sample(t)
	want, err := read(t, file)
	if err != nil || len(want) != 3 {
		t.Fatalf("got %v, %v", want, err)
	}
	for at := range len(file) - 1 {
		flipped := slices.Clone(file)
		flipped[at] ^= 1
		for _, damaged := range [][]byte{file[:at], flipped} {
			if _, err := read(t, damaged); err == nil {
				t.Fatalf("accepted %s", damaged)
			}
		}
	}
}

// No change that a fuzzer can find may pass as a backup with other records.
func FuzzScan(f *testing.F) {
	file := sample(f)
	f.Add(file)
	f.Add(bytes.ReplaceAll(file, []byte("\n"), []byte("\r\n")))
	f.Fuzz(func(t *testing.T, changed []byte) {
		want, _ := read(t, file)
		if got, err := read(t, changed); err == nil && !reflect.DeepEqual(got, want) {
			t.Fatalf("accepted %+v", got)
		}
	})
}
