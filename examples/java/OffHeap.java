import cloister.ReadsMetadata;
import cloister.ShadowData;
import cloister.ShadowFree;
import cloister.ShadowMetadata;
import cloister.WritesMetadata;

/**
 * A pool of blocks outside the Java heap, annotated for Permcheck. Given an argument, the program
 * writes one word too many, into the next block's header, and reads a block that it has freed.
 */
public final class OffHeap {
    private static final long HEADER = 8;
    private static final long WORDS = 4;
    private static final long BLOCKS = 16;

    private static long firstFree;

    @ReadsMetadata
    @ShadowData(address = "result", size = "WORDS * 8")
    static long allocate() {
        long block = firstFree;
        firstFree = Memory.RAW.getLong(block - HEADER);
        return block;
    }

    @WritesMetadata
    @ShadowMetadata(address = "block - HEADER", size = "HEADER")
    @ShadowFree(address = "block", size = "WORDS * 8")
    static void free(long block) {
        Memory.RAW.putLong(block - HEADER, firstFree);
        firstFree = block;
    }

    // The program.

    static void fill(long block, long words) {
        for (long i = 0; i < words; i++) {
            Memory.RAW.putLong(block + i * 8, i);
        }
    }

    static long last(long block) {
        return Memory.RAW.getLong(block + (WORDS - 1) * 8);
    }

    public static void main(String[] arguments) {
        long pool = Memory.RAW.allocateMemory(BLOCKS * (HEADER + WORDS * 8));
        for (long i = BLOCKS - 1; i >= 0; i--) {
            free(pool + i * (HEADER + WORDS * 8) + HEADER);
        }

        long total = 0;
        for (int round = 0; round < 2000; round++) {
            long block = allocate();
            fill(block, WORDS);
            total += last(block);
            free(block);
        }

        if (arguments.length > 0) {
            long block = allocate();
            fill(block, WORDS + 1);
            free(block);
            total += last(block);
        }
        System.out.println(total);
        Memory.RAW.freeMemory(pool);
    }
}
