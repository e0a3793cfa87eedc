import cloister.Permcheck;
import java.lang.reflect.Field;
import sun.misc.Unsafe;

/**
 * The example as earlier releases had it, with calls in place of annotations. It must keep working.
 */
public final class OffHeap {
    private static final long HEADER = 8;
    private static final long WORDS = 4;
    private static final long BLOCKS = 16;
    private static final Unsafe MEMORY = unsafe();

    private static long firstFree;

    private static Unsafe unsafe() {
        try {
            Field field = Unsafe.class.getDeclaredField("theUnsafe");
            field.setAccessible(true);
            return (Unsafe) field.get(null);
        } catch (ReflectiveOperationException e) {
            throw new IllegalStateException(e);
        }
    }

    @SuppressWarnings("try")
    static long allocate() {
        long block = firstFree;
        try (Permcheck.Barrier barrier = Permcheck.readsMetadata()) {
            firstFree = MEMORY.getLong(block - HEADER);
        }
        Permcheck.shadowData(block, WORDS * 8);
        return block;
    }

    @SuppressWarnings("try")
    static void free(long block) {
        Permcheck.shadowFree(block, WORDS * 8);
        try (Permcheck.Barrier barrier = Permcheck.writesMetadata()) {
            MEMORY.putLong(block - HEADER, firstFree);
        }
        firstFree = block;
    }

    // The program.

    static void fill(long block, long words) {
        for (long i = 0; i < words; i++) {
            MEMORY.putLong(block + i * 8, i);
        }
    }

    static long last(long block) {
        return MEMORY.getLong(block + (WORDS - 1) * 8);
    }

    public static void main(String[] arguments) {
        long pool = MEMORY.allocateMemory(BLOCKS * (HEADER + WORDS * 8));
        for (long i = BLOCKS - 1; i >= 0; i--) {
            long header = pool + i * (HEADER + WORDS * 8);
            Permcheck.shadowMetadata(header, HEADER);
            free(header + HEADER);
        }

        // Only a method that has been compiled has code of its own to be named by.
        long total = 0;
        for (int round = 0; round < 2000; round++) {
            long block = allocate();
            fill(block, WORDS);
            total += last(block);
            free(block);
        }
        Permcheck.nameCompiledMethods();

        if (arguments.length > 0) {
            long block = allocate();
            fill(block, WORDS + 1);
            free(block);
            total += last(block);
        }
        System.out.println(total);
        MEMORY.freeMemory(pool);
    }
}
