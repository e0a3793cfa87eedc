import cloister.Permcheck;

/** A table whose entries may each be written once. Given an argument, one is written again. */
public final class WriteOnce {
    private static final int MAP = 0;
    private static final int ENTRIES = 64;
    private static final long TABLE = Memory.RAW.allocateMemory(ENTRIES * Long.BYTES);

    static void insert(int index, long value) {
        long entry = TABLE + (long) index * Long.BYTES;
        Memory.RAW.putLong(entry, value);
        Permcheck.setRange(MAP, entry, Long.BYTES, Permcheck.READ);
    }

    public static void main(String[] arguments) {
        Permcheck.initMap(MAP);
        Permcheck.setRange(MAP, TABLE, ENTRIES * Long.BYTES, Permcheck.WRITE);
        for (int i = 0; i < ENTRIES; i++) {
            insert(i, i * i);
        }
        if (arguments.length > 0) {
            insert(7, 0);
        }
        System.out.println(Memory.RAW.getLong(TABLE + 9 * Long.BYTES));
        Memory.RAW.freeMemory(TABLE);
    }
}
