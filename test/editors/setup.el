;;; setup.el --- What both Emacs sessions share  -*- lexical-binding: t; -*-

;; Debian has no js2-refactor, and the Indium client needs none of it to debug.
(provide 'js2-refactor)

(defun saw (format &rest arguments)
  (message "SAW %s" (apply #'format format arguments)))

(defmacro await (form)
  "Handle process output until FORM is non-nil, and return it."
  `(let ((deadline (+ (float-time) 60)) result)
     (while (not (setq result ,form))
       (when (> (float-time) deadline) (error "Gave up waiting for %S" ',form))
       (accept-process-output nil 1))
     result))

(defun text-in (buffer regexp)
  "The first match of REGEXP in BUFFER, if that exists."
  (when-let ((text (and buffer (get-buffer buffer) (with-current-buffer buffer (buffer-string)))))
    (and (string-match regexp text) (match-string-no-properties 0 text))))

(defun visit-line (line)
  (find-file (expand-file-name "main.js" (getenv "HOME")))
  (goto-char (point-min))
  (forward-line (1- line)))
