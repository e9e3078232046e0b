package kv

import (
	"cmp"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"os"
	"runtime/debug"
	"slices"
	"sync"

	"github.com/dgraph-io/badger/v4/y"
	"github.com/zeebo/xxh3"

	"github.com/strata-dd/strata/storage/internal/disk"
	"github.com/strata-dd/strata/storage/internal/fault"
)

// Badger's flags of an entry.
const (
	deleted = 1 << 0
	inLog   = 1 << 1 // the table has a pointer to the value
)

const (
	logHeader = 20 // bytes, all zero without encryption
	logBytes  = 128 << 20
	// mostMaps keeps well below the system's limit. Further logs are read without a map.
	mostMaps = 8 << 10
)

// checksum covers the key too, so that a value found under the wrong key is noticed.
func checksum(key, value []byte) []byte {
	return binary.LittleEndian.AppendUint64(nil, xxh3.HashSeed(value, xxh3.Hash(key)))
}

// A pointer says where in a value log an entry lies.
type pointer struct{ log, size, offset uint32 }

func pointerIn(v y.ValueStruct) (p pointer, ok bool) {
	if v.Meta&inLog == 0 || len(v.Value) != 12 {
		return p, false
	}
	word := binary.NativeEndian.Uint32
	return pointer{word(v.Value), word(v.Value[4:]), word(v.Value[8:])}, true
}

func (p pointer) encode() y.ValueStruct {
	word := binary.NativeEndian.AppendUint32
	return y.ValueStruct{Meta: inLog, Value: word(word(word(nil, p.log), p.size), p.offset)}
}

var buffers = sync.Pool{New: func() any { return new([]byte) }}

// visit verifies the value of an entry, and hands it to use, which may be nil.
func (db *DB) visit(key []byte, v y.ValueStruct, use func(value []byte) error) (err error) {
	defer survive(&err, debug.SetPanicOnFault(true))
	sealed, place := v.Value, ""
	if p, ok := pointerIn(v); ok {
		buffer := buffers.Get().(*[]byte)
		defer buffers.Put(buffer)
		place = db.path(uint64(p.log), logExt)
		record, err := db.readLog(place, p, buffer)
		if err != nil {
			return err
		}
		sealed = valueOf(record)
	}
	n := len(sealed) - 8
	if n < 0 || !slices.Equal(sealed[n:], checksum(key, sealed[:n])) || v.Meta&deleted != 0 && n > 0 {
		return fault.Damaged("%s is damaged: the entry %c%x fails its checksum", cmp.Or(place, "the store"), key[0], key[1:])
	} else if use == nil {
		return nil
	}
	return use(sealed[:n])
}

// valueOf returns the value in a record of a log, or nil if that is damaged. A record has two bytes of
// flags, the sizes of key and value and an expiry as varints, the key, the value, and a CRC.
func valueOf(record []byte) []byte {
	if len(record) < 9 {
		return nil
	}
	record, sum := cutNumber(record)
	_, n := binary.Uvarint(record[2:])
	size, _ := binary.Uvarint(record[2+max(n, 0):])
	if int64(crc(record)) != sum || size > uint64(len(record)) {
		return nil
	}
	return record[len(record)-int(size):]
}

// readLog returns a record, which it may put in the buffer.
func (db *DB) readLog(path string, p pointer, buffer *[]byte) ([]byte, error) {
	end := int64(p.offset) + int64(p.size)
	db.mu.Lock()
	_, isMapped := db.maps[path]
	if growing := db.log != nil && db.log.ID == uint64(p.log); growing || !isMapped && len(db.maps) >= mostMaps {
		defer db.mu.Unlock() // which also keeps this to one descriptor
		if growing {
			if err := db.log.buffer.Flush(); err != nil {
				return nil, disk.Explain(err, "writing to the store")
			}
		}
		source, err := openListed(path)
		if err != nil {
			return nil, err
		}
		defer source.Close()
		if end > sizeOf(path) {
			return nil, fault.Damaged("%s is cut short", path)
		}
		*buffer = slices.Grow((*buffer)[:0], int(p.size))[:p.size]
		_, err = source.ReadAt(*buffer, int64(p.offset))
		return *buffer, fault.Wrap(err, "reading the store")
	}
	db.mu.Unlock()
	data, err := db.mapped(path)
	if err != nil {
		return nil, err
	} else if end > int64(len(data)) {
		return nil, fault.Damaged("%s is cut short", path)
	}
	return data[p.offset:end], nil
}

// A growingLog is the value log that a writer appends to. It is not listed until it has ended.
type growingLog struct {
	file
	out    *os.File
	buffer *behind
}

// appendToLog writes a value to the log, and returns what the table holds for it.
func (db *DB) appendToLog(versioned, value []byte) (_ y.ValueStruct, err error) {
	if db.log != nil && db.log.Size+int64(len(value)) > logBytes {
		err = db.endLog()
	}
	if db.log == nil && err == nil {
		err = db.startLog()
	}
	if err != nil {
		return y.ValueStruct{}, err
	}
	l, sum := db.log, uint32(0)
	head := binary.AppendUvarint(binary.AppendUvarint([]byte{0, 0}, uint64(len(versioned))), uint64(len(value)+8))
	start := l.Size
	for _, part := range [...][]byte{append(head, 0), versioned, value, checksum(y.ParseKey(versioned), value)} {
		_, _ = l.buffer.Write(part) // an error stays
		sum, l.Size = crc32.Update(sum, y.CastagnoliCrcTable, part), l.Size+int64(len(part))
	}
	_, err = l.buffer.Write(binary.BigEndian.AppendUint32(nil, sum))
	if l.Size += 4; l.Size>>20 > start>>20 && err == nil { // with each megabyte, so that a small write still finds room
		err = disk.NeedRoom(db.dir, disk.Margin)
	}
	if l.Size>>24 > start>>24 { // so that the sync at its end finds little to do
		go disk.StartWriting(l.out.Name())
	}
	return pointer{uint32(l.ID), uint32(l.Size - start), uint32(start)}.encode(), disk.Explain(err, "writing to the store")
}

func (db *DB) startLog() error {
	id, err := db.newID()
	if err != nil {
		return err
	}
	out, err := os.OpenFile(db.path(id, logExt), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err == nil {
		db.log = &growingLog{file{id, logHeader}, out, &behind{out: out}}
		_, err = db.log.buffer.Write(make([]byte, logHeader))
	}
	return disk.Explain(err, "writing to the store")
}

// endLog syncs the growing log, if there is one, and lists it.
func (db *DB) endLog() error {
	l := db.log
	if l == nil {
		return nil
	}
	db.log, db.Logs = nil, append(db.Logs, l.file)
	return db.fatal(disk.Explain(errors.Join(l.buffer.Flush(), disk.Sync(l.out), l.out.Close()), "writing to the store"))
}
